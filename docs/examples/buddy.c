/*
 * A buddy allocator, for "heaplab --library" and the tour's chapter on other
 * designs. It is for one thread, its heap has a fixed size, and free() does not
 * check its pointer.
 *
 * A block of order k has 2^k bytes, and its offset is a multiple of its size. It
 * is one half of a block of order k + 1, and the other half is its buddy. Their
 * offsets differ only in bit k. A block merges only with its buddy.
 *
 *   |<------------- 256 ------------->|
 *   |<----- 128 ---->|<---- 128 ----->|
 *   |<- 64 >|<- 64 ->|
 *   0       64       128                   64 ^ 64 = 0, and 0 ^ 128 = 128
 */
#include <stdbool.h>
#include <stddef.h>

#define MIN_ORDER 5
#define MAX_ORDER 28
#define BYTES(order) ((size_t)1 << (order))
#define HEADER offsetof(struct block, next)

struct block {
	int order;
	bool is_free;
	_Alignas(16) struct block *next; /* these two only while it is free */
	struct block *prev;
};

static _Alignas(16) char arena[BYTES(MAX_ORDER)];
static struct block *free_lists[MAX_ORDER + 1];
static bool has_started;

static struct block *buddy_of(const struct block *block, int order)
{
	size_t offset = (size_t)((const char *)block - arena);

	return (struct block *)(arena + (offset ^ BYTES(order)));
}

static void push(struct block *block, int order)
{
	*block = (struct block){ order, true, free_lists[order], NULL };
	if (block->next)
		block->next->prev = block;
	free_lists[order] = block;
}

static void take(struct block *block)
{
	if (block->prev)
		block->prev->next = block->next;
	else
		free_lists[block->order] = block->next;
	if (block->next)
		block->next->prev = block->prev;
	block->is_free = false;
}

void *malloc(size_t size)
{
	int wanted = MIN_ORDER, order;
	struct block *block;

	if (!has_started)
		push((struct block *)arena, MAX_ORDER);
	has_started = true;
	if (!size || size > sizeof(arena) - HEADER)
		return NULL;

	while (BYTES(wanted) < size + HEADER)
		wanted++;
	for (order = wanted; !free_lists[order]; order++) {
		if (order == MAX_ORDER)
			return NULL;
	}
	block = free_lists[order];
	take(block);
	while (order-- > wanted)
		push(buddy_of(block, order), order);
	block->order = wanted;
	return (char *)block + HEADER;
}

void free(void *ptr)
{
	struct block *block;
	int order;

	if (!ptr)
		return;
	block = (struct block *)((char *)ptr - HEADER);
	for (order = block->order; order < MAX_ORDER; order++) {
		struct block *buddy = buddy_of(block, order);

		/* A buddy of a lower order has been halved, and is partly in use. */
		if (!buddy->is_free || buddy->order != order)
			break;
		take(buddy);
		if (buddy < block)
			block = buddy;
	}
	push(block, order);
}

/* For --verify: each free block is on its own list, and could not merge. */
bool validate_heap(void)
{
	for (int order = MIN_ORDER; order < MAX_ORDER; order++) {
		for (const struct block *b = free_lists[order]; b;
		     b = b->next) {
			const struct block *buddy = buddy_of(b, order);

			if (!b->is_free || b->order != order ||
			    (buddy->is_free && buddy->order == order))
				return false;
		}
	}
	return true;
}
