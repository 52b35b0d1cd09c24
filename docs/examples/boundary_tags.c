/*
 * A malloc with boundary tags, for "heaplab --library" and the tour's last two
 * chapters. It is for one thread, and free() does not check its pointer.
 *
 * Each block has its size in a header and in a footer, so its neighbours are
 * found by arithmetic. A free block also holds the links of the free list.
 *
 *   in use   | header | the program's bytes ...      | footer |
 *   free     | header | next | prev |                | footer |
 *                     ^ what malloc() returns
 *
 * The heap begins with a footer and ends with a header that both say "in use",
 * so that every block has two neighbours. No other code may call sbrk().
 */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#define WORD sizeof(size_t)
#define ALIGNMENT (2 * WORD)
#define IN_USE ((size_t)1) /* the lowest bit of a header or footer */
#define MIN_BLOCK (sizeof(struct block) + WORD)
#define GROWTH ((size_t)4096)

struct block {
	size_t header;
	struct block *next, *prev; /* only while it is free */
};

static struct block free_list = { IN_USE, &free_list, &free_list };
static struct block *first;

static size_t round_up(size_t size, size_t unit)
{
	return (size + unit - 1) / unit * unit;
}

static size_t size_of(const struct block *block)
{
	return block->header & ~IN_USE;
}

static struct block *at(void *place, ptrdiff_t distance)
{
	return (struct block *)((char *)place + distance);
}

static struct block *block_after(struct block *block)
{
	return at(block, (ptrdiff_t)size_of(block));
}

/* The footer of the block that comes before @block. */
static size_t footer_before(const struct block *block)
{
	return ((const size_t *)block)[-1];
}

static void mark_block(struct block *block, size_t size, size_t state)
{
	block->header = size | state;
	((size_t *)block_after(block))[-1] = size | state;
}

static void unlink_block(struct block *block)
{
	block->prev->next = block->next;
	block->next->prev = block->prev;
}

/* Merge a block with its free neighbours, and put it on the free list. */
static struct block *make_free(struct block *block, size_t size)
{
	struct block *after = at(block, (ptrdiff_t)size);
	size_t before = footer_before(block);

	if (!(after->header & IN_USE)) {
		unlink_block(after);
		size += size_of(after);
	}
	if (!(before & IN_USE)) {
		block = at(block, -(ptrdiff_t)before);
		unlink_block(block);
		size += before;
	}
	mark_block(block, size, 0);
	block->next = free_list.next;
	block->prev = &free_list;
	block->next->prev = free_list.next = block;
	return block;
}

static bool start(void)
{
	size_t skip = -(uintptr_t)sbrk(0) % ALIGNMENT;
	char *memory = sbrk((intptr_t)(skip + 2 * WORD));

	if (memory == (void *)-1)
		return false;
	first = at(memory, (ptrdiff_t)(skip + WORD));
	((size_t *)first)[-1] = first->header = IN_USE;
	return true;
}

/* The header that ended the heap becomes the header of the new block. */
static struct block *grow(size_t size)
{
	char *memory = sbrk((intptr_t)size);

	if (memory == (void *)-1)
		return NULL;
	at(memory, (ptrdiff_t)(size - WORD))->header = IN_USE;
	return make_free(at(memory, -(ptrdiff_t)WORD), size);
}

void *malloc(size_t size)
{
	struct block *block = free_list.next;
	size_t rest;

	if (!size || size > PTRDIFF_MAX / 2 || (!first && !start()))
		return NULL;
	size = round_up(size + 2 * WORD, ALIGNMENT);

	while (block != &free_list && size_of(block) < size)
		block = block->next;
	if (block == &free_list && !(block = grow(round_up(size, GROWTH))))
		return NULL;

	unlink_block(block);
	rest = size_of(block) - size;
	mark_block(block, rest < MIN_BLOCK ? size + rest : size, IN_USE);
	if (rest >= MIN_BLOCK)
		make_free(block_after(block), rest);
	return at(block, WORD);
}

void free(void *ptr)
{
	if (ptr) {
		struct block *block = at(ptr, -(ptrdiff_t)WORD);

		make_free(block, size_of(block));
	}
}

/* For --verify: headers and footers agree, and no two free blocks touch. */
bool validate_heap(void)
{
	for (struct block *b = first; b && size_of(b); b = block_after(b)) {
		if (b->header != footer_before(block_after(b)) ||
		    !((b->header | block_after(b)->header) & IN_USE))
			return false;
	}
	return true;
}
