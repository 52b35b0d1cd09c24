/* What a node pool has taken from myalloc(). See node_pool_holdings.h. */
#include "allocator.h"
#include "node_pool_holdings.h"

static struct holding *holding_of(struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct holding, node);
}

static int side_for(struct vm_rb_node *node, const void *start)
{
	return (uintptr_t)start > (uintptr_t)holding_of(node)->start;
}

/* The node at @start if there is one, or else the parent it would have. */
static struct vm_rb_node *descend(const struct holdings *set, const void *start)
{
	struct vm_rb_node *node = set->by_address.root;

	while (node && holding_of(node)->start != start &&
	       node->child[side_for(node, start)])
		node = node->child[side_for(node, start)];
	return node;
}

void node_pool_hold(struct holdings *set, struct holding *holding)
{
	struct vm_rb_node *parent = descend(set, holding->start);

	vm_rb_insert(&set->by_address, &holding->node, parent,
		     parent && side_for(parent, holding->start));
	set->count++;
	set->bytes += holding->size;
}

static struct holding *take_out(struct holdings *set, struct vm_rb_node *node)
{
	vm_rb_erase(&set->by_address, node);
	set->count--;
	set->bytes -= holding_of(node)->size;
	return holding_of(node);
}

struct holding *node_pool_let_go(struct holdings *set, const void *start,
				 size_t size)
{
	struct vm_rb_node *node = descend(set, start);

	if (!node || holding_of(node)->start != start ||
	    holding_of(node)->size != size)
		return NULL;
	return take_out(set, node);
}

void node_pool_free_holdings(struct holdings *set)
{
	while (set->by_address.root) {
		struct holding *holding = take_out(set, set->by_address.root);

		myfree(holding->start);
		myfree(holding);
	}
}
