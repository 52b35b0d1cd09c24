/*
 * An allocator with an implicit list. With -DBUG=N, it takes the contents of a
 * block for its own data, so what happens depends on those contents.
 */
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <unistd.h>

#ifndef BUG
#define BUG 0
#endif

struct header {
	size_t size; /* includes the header */
	size_t is_used;
};

static char *low, *high;

static struct header *after(struct header *block)
{
	return (struct header *)((char *)block + block->size);
}

static bool is_free(const struct header *block)
{
	if (BUG == 3) /* reads the first word of the contents */
		return !block[1].size;
	return !block->is_used;
}

static struct header *find(size_t size)
{
	struct header *block = (struct header *)low;

	for (; (char *)block < high; block = after(block)) {
		assert(BUG != 2 || block->size); // assert
		if (is_free(block) && block->size >= size)
			return block;
	}
	return NULL;
}

void *my_malloc(size_t size)
{
	struct header *block;

	size = (size + 15) / 16 * 16 + sizeof(*block);
	if (!low)
		low = high = sbrk(0);
	block = find(size); // call of find
	if (!block) {
		block = sbrk((ptrdiff_t)size);
		block->size = size;
		high += size;
	}
	block->is_used = true; // mark
	return block + 1;
}

void my_free(void *ptr)
{
	struct header *block = (struct header *)ptr - 1;
	const struct header *next = after(block);
	char *const *link = ptr;

	block->is_used = false;
	if (BUG == 4 && *link) /* a link that was never set */
		**link = 0;    // follow
	if ((const char *)next >= high || next->is_used)
		return;
	block->size += next->size;
	if (BUG == 1 || BUG == 2) /* counts a header twice */
		block->size += sizeof(*block);
}
