/* Adding, finding and removing the blocks in a node pool's sets. */
#include "allocator/check/checker.h"
#include "allocator/lifecycle.h"
#include "node_pool_blocks.h"
#include "allocator/stats/stats.h"

/* With guards on, nothing else in the allocator points at a chunk's start. */
static size_t front(void)
{
	return GUARDS_ON ? NATURAL_ALIGNMENT : 0;
}

void *node_pool_alloc_internal(size_t size)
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

void node_pool_free_internal(void *ptr)
{
	unguarded_free((char *)ptr - front());
	count_free();
}

static struct pool_block *block_at(struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct pool_block, node);
}

static int side_for(struct vm_rb_node *node, const void *start)
{
	return (uintptr_t)start > (uintptr_t)start_of(block_at(node));
}

/* The node at @start if there is one, or else the parent it would have. */
static struct vm_rb_node *descend(const struct block_set *set,
				  const void *start)
{
	struct vm_rb_node *node = set->by_address.root;

	while (node && start_of(block_at(node)) != start &&
	       node->child[side_for(node, start)])
		node = node->child[side_for(node, start)];
	return node;
}

void node_pool_track(struct block_set *set, struct pool_block *block,
		     void *start, size_t size)
{
	struct vm_rb_node *parent = descend(set, start);

	block->inverted_start = ~(uintptr_t)start;
	block->size = size;
	vm_rb_insert(&set->by_address, &block->node, parent,
		     parent && side_for(parent, start));
	set->count++;
	set->bytes += size;
}

struct pool_block *node_pool_find(const struct block_set *set,
				  const void *start, size_t size)
{
	struct vm_rb_node *node = descend(set, start);

	if (!node || start_of(block_at(node)) != start ||
	    block_at(node)->size != size)
		return NULL;
	return block_at(node);
}

void node_pool_untrack(struct block_set *set, struct pool_block *block)
{
	vm_rb_erase(&set->by_address, &block->node);
	set->count--;
	set->bytes -= block->size;
}

void node_pool_free_all(struct block_set *set,
			void (*release)(void *start, size_t size))
{
	while (set->by_address.root) {
		struct pool_block *block = block_at(set->by_address.root);

		node_pool_untrack(set, block);
		release(start_of(block), block->size);
		node_pool_free_internal(block);
	}
}
