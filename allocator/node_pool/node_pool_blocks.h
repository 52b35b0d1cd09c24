/*
 * Sets that record which blocks a node pool has taken from myalloc().
 *
 * A pool has one set for its chunks, and one for its large objects. The pool's
 * lock guards both.
 */
#ifndef MYALLOC_NODE_POOL_BLOCKS_H
#define MYALLOC_NODE_POOL_BLOCKS_H

#include "vmalloc/lib/vm_rbtree.h"

struct pool_block {
	struct vm_rb_node node;
	uintptr_t inverted_start; /* or Memcheck would never see a leak there */
	size_t size;
};

static inline void *start_of(const struct pool_block *block)
{
	return (void *)~block->inverted_start;
}

/* All zeroes is an empty set. */
struct block_set {
	struct vm_rb_tree by_address;
	size_t count;
	size_t bytes;
};

/*
 * Memory for chunks and for the records above: myalloc() and myfree(), but with
 * no out-of-memory handler, and out of sight of leak checks.
 */
void *node_pool_alloc_internal(size_t size);
void node_pool_free_internal(void *ptr);

void node_pool_track(struct block_set *set, struct pool_block *block,
		     void *start, size_t size);

/* The block of exactly @size bytes at @start, or NULL. */
struct pool_block *node_pool_find(const struct block_set *set,
				  const void *start, size_t size);

void node_pool_untrack(struct block_set *set, struct pool_block *block);

/* Empty the set: @release each block's memory, and give back its record. */
void node_pool_free_all(struct block_set *set,
			void (*release)(void *start, size_t size));

#endif /* MYALLOC_NODE_POOL_BLOCKS_H */
