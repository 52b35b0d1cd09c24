/*
 * What a node pool has taken from myalloc(): its chunks, or its large objects.
 * The pool's lock guards each set.
 */
#ifndef MYALLOC_NODE_POOL_HOLDINGS_H
#define MYALLOC_NODE_POOL_HOLDINGS_H

#include "vmalloc/lib/vm_rbtree.h"

struct holding {
	struct vm_rb_node node;
	uintptr_t inverted_start; /* or Memcheck would never see a leak there */
	size_t size;
};

static inline void *start_of(const struct holding *holding)
{
	return (void *)~holding->inverted_start;
}

/* All zeroes is an empty set. */
struct holdings {
	struct vm_rb_tree by_address;
	size_t count;
	size_t bytes;
};

/*
 * Memory for chunks and for the records above: myalloc() and myfree(), but with
 * no out-of-memory handler, and out of sight of leak checks.
 */
void *node_pool_take(size_t size);
void node_pool_give(void *ptr);

void node_pool_hold(struct holdings *set, struct holding *holding, void *start,
		    size_t size);

/* The holding of exactly @size bytes at @start, or NULL. */
struct holding *node_pool_find(const struct holdings *set, const void *start,
			       size_t size);

void node_pool_let_go(struct holdings *set, struct holding *holding);

/* Empty the set: @release each holding's memory, and give back its record. */
void node_pool_free_all(struct holdings *set,
			void (*release)(void *start, size_t size));

#endif /* MYALLOC_NODE_POOL_HOLDINGS_H */
