/*
 * A binary buddy allocator, as Linux uses for pages (mm/page_alloc.c).
 *
 * A block of order k has 2^k bytes, and its offset is a multiple of its size.
 * Splitting it gives two blocks of order k - 1, which are each other's buddies.
 * A free block merges only with its buddy, and never with its other neighbour.
 *
 *   order 3   |                       0                       |
 *   order 2   |           0           |           4           |
 *   order 1   |     0     |     2     |     4     |     6     |
 *
 * Blocks 2 and 4 touch, but they are not buddies: 2 belongs with 0, and 4 with
 * 6. The allocator deals only in offsets, and does not touch the memory.
 */
#ifndef HEAPLAB_BUDDY_H
#define HEAPLAB_BUDDY_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

#define BUDDY_ORDERS (sizeof(size_t) * CHAR_BIT)

struct buddy_block {
	size_t offset;
	unsigned int order;
};

/* The free blocks of one order. */
struct free_area {
	size_t *offsets; /* sorted, lowest first */
	size_t count;
};

struct buddy {
	struct free_area free_area[BUDDY_ORDERS];
	size_t size;
	bool never_merges;
};

static inline size_t order_size(unsigned int order)
{
	return (size_t)1 << order;
}

/* The smallest order that holds @size bytes; BUDDY_ORDERS if none does. */
unsigned int order_for(size_t size);

/* A size that is not a power of two starts as several blocks: 100 = 64 + 32 + 4. */
void buddy_init(struct buddy *buddy, size_t size);
void buddy_destroy(struct buddy *buddy);

/*
 * Allocates a block of @order. @source gets the free block that was split for
 * it, and the new block has the same offset. Returns false if none is large
 * enough.
 */
bool buddy_alloc(struct buddy *buddy, unsigned int order,
		 struct buddy_block *source);

/* Frees @block. Returns the free block that holds it after all merges. */
struct buddy_block buddy_free(struct buddy *buddy, struct buddy_block block);

/* Halves the allocated @block until it has @order, and frees the upper halves. */
void buddy_split(struct buddy *buddy, struct buddy_block block,
		 unsigned int order);

/*
 * Like buddy_alloc(), but doubles the heap for as long as no block fits, up to
 * @max_size. The heap's size must be a power of two.
 */
bool buddy_alloc_or_grow(struct buddy *buddy, unsigned int order,
			 size_t max_size, struct buddy_block *source);

size_t buddy_free_bytes(const struct buddy *buddy);
size_t buddy_largest_free(const struct buddy *buddy);

#endif /* HEAPLAB_BUDDY_H */
