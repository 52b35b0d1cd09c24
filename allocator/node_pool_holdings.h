/*
 * What a node pool has taken from myalloc(): its chunks, or its large objects.
 * The pool's lock guards every call.
 */
#ifndef MYALLOC_NODE_POOL_HOLDINGS_H
#define MYALLOC_NODE_POOL_HOLDINGS_H

#include "vm_rbtree.h"

struct holding {
	struct vm_rb_node node;
	void *start;
	size_t size;
};

/* All zeroes is an empty set. */
struct holdings {
	struct vm_rb_tree by_address;
	size_t count;
	size_t bytes;
};

void node_pool_hold(struct holdings *set, struct holding *holding);

/* Take out the holding of exactly @size bytes at @start. NULL if none. */
struct holding *node_pool_let_go(struct holdings *set, const void *start,
				 size_t size);

/* Give every holding, and its record, back to myfree(). */
void node_pool_free_holdings(struct holdings *set);

#endif /* MYALLOC_NODE_POOL_HOLDINGS_H */
