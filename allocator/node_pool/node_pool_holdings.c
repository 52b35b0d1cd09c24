/* What a node pool has taken from myalloc(). See node_pool_holdings.h. */
#include "allocator/check/checker.h"
#include "allocator/lifecycle.h"
#include "node_pool_holdings.h"
#include "allocator/stats/stats.h"

/* With guards on, nothing else in the allocator points at a chunk's start. */
static size_t front(void)
{
	return GUARDS_ON ? NATURAL_ALIGNMENT : 0;
}

void *node_pool_take(size_t size)
{
	char *ptr;

	if (start_allocating())
		return NULL;
	ptr = unguarded_alloc(front() + size, ANY_ALIGNMENT, false);
	if (!ptr) {
		allocator_trim();
		ptr = unguarded_alloc(front() + size, ANY_ALIGNMENT, false);
	}
	if (!ptr)
		return NULL;
	count_allocation();
	tools_forbid(ptr, front());
	return ptr + front();
}

void node_pool_give(void *ptr)
{
	unguarded_free((char *)ptr - front());
	count_free();
}

static struct holding *holding_of(struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct holding, node);
}

static int side_for(struct vm_rb_node *node, const void *start)
{
	return (uintptr_t)start > (uintptr_t)start_of(holding_of(node));
}

/* The node at @start if there is one, or else the parent it would have. */
static struct vm_rb_node *descend(const struct holdings *set, const void *start)
{
	struct vm_rb_node *node = set->by_address.root;

	while (node && start_of(holding_of(node)) != start &&
	       node->child[side_for(node, start)])
		node = node->child[side_for(node, start)];
	return node;
}

void node_pool_hold(struct holdings *set, struct holding *holding, void *start,
		    size_t size)
{
	struct vm_rb_node *parent = descend(set, start);

	holding->inverted_start = ~(uintptr_t)start;
	holding->size = size;
	vm_rb_insert(&set->by_address, &holding->node, parent,
		     parent && side_for(parent, start));
	set->count++;
	set->bytes += size;
}

struct holding *node_pool_find(const struct holdings *set, const void *start,
			       size_t size)
{
	struct vm_rb_node *node = descend(set, start);

	if (!node || start_of(holding_of(node)) != start ||
	    holding_of(node)->size != size)
		return NULL;
	return holding_of(node);
}

void node_pool_let_go(struct holdings *set, struct holding *holding)
{
	vm_rb_erase(&set->by_address, &holding->node);
	set->count--;
	set->bytes -= holding->size;
}

void node_pool_free_all(struct holdings *set,
			void (*release)(void *start, size_t size))
{
	while (set->by_address.root) {
		struct holding *holding = holding_of(set->by_address.root);

		node_pool_let_go(set, holding);
		release(start_of(holding), holding->size);
		node_pool_give(holding);
	}
}
