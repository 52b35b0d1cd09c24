/*
 * Keeping the heap's two search trees in step with its list of blocks.
 *
 * The address tree finds the block that a pointer points to. The free tree
 * finds a free block for a request.
 *
 * Most operations only move the edge of one free block. So that this costs no
 * erasing and inserting, a place in the free tree is inherited: by the rest of
 * a block that is cut, and by the result of a join.
 */
#include "heap/heap_internal.h"

static bool in_free_tree(const mem_block_t *block)
{
	return vm_rb_is_linked(&record_of(block)->by_preference);
}

mem_block_t *heap_block_below(const heap_t *heap, const void *addr)
{
	const struct vm_rb_node *node = heap->address_tree.root;
	mem_block_t *below = NULL;

	while (node) {
		mem_block_t *block = block_by_address(node);
		bool is_below = (uintptr_t)block->start_addr <= (uintptr_t)addr;

		if (block->start_addr == addr)
			return block;
		below = is_below ? block : below;
		node = node->child[is_below];
	}
	return below;
}

mem_block_t *heap_block_at(const heap_t *heap, const void *addr)
{
	mem_block_t *block = heap_block_below(heap, addr);

	return mem_block_contains(block, addr) ? block : NULL;
}

/* @block is in the list already, which says where in the tree it belongs. */
static void index_block(heap_t *heap, mem_block_t *block)
{
	struct heap_record *record = record_of(block);

	vm_rb_insert_after(&heap->address_tree, &record->by_address,
			   block->prev ? &record_of(block->prev)->by_address
				       : NULL);
	vm_rb_clear(&record->by_preference);
	heap->block_count++;
}

static void unindex_block(heap_t *heap, mem_block_t *block)
{
	if (in_free_tree(block))
		heap_free_tree_erase(heap, block);
	vm_rb_erase(&heap->address_tree, &record_of(block)->by_address);
	heap->block_count--;
}

static void replace_node(heap_t *heap, mem_block_t *block,
			 mem_block_t *successor)
{
	vm_rb_replace(&heap->free_tree, &record_of(block)->by_preference,
		      &record_of(successor)->by_preference);
}

mem_block_t *heap_cut(heap_t *heap, mem_block_t *block, size_t size)
{
	mem_block_t *rest = mem_block_split(block, size);

	if (!rest)
		return NULL;

	index_block(heap, rest);
	if (in_free_tree(block)) {
		replace_node(heap, block, rest);
		heap_free_tree_update(heap, rest);
	}
	return rest;
}

mem_block_t *heap_join(heap_t *heap, mem_block_t *a, mem_block_t *b)
{
	if (in_free_tree(b) && !in_free_tree(a))
		replace_node(heap, b, a);
	unindex_block(heap, b);

	mem_block_merge(a, b);
	if (in_free_tree(a))
		heap_free_tree_update(heap, a);
	return a;
}

void heap_sync_free_tree(heap_t *heap, mem_block_t *block)
{
	if (!block)
		return;

	if (block->state == MEM_FREE && !in_free_tree(block))
		heap_free_tree_insert(heap, block);
	else if (block->state == MEM_ALLOCATED && in_free_tree(block))
		heap_free_tree_erase(heap, block);
}

mem_block_t *heap_add_block(heap_t *heap, void *start, size_t size)
{
	mem_block_t *prev = heap_block_below(heap, start);
	mem_block_t *next = prev ? prev->next : heap->head;
	mem_block_t *block;

	block = mem_block_create_in(&heap->records, start, size, MEM_FREE);
	if (!block)
		return NULL;

	mem_block_link(prev, block);
	mem_block_link(block, next);
	if (!prev)
		heap->head = block;

	index_block(heap, block);
	heap_free_tree_insert(heap, block);
	return block;
}

void heap_remove_block(heap_t *heap, mem_block_t *block)
{
	unindex_block(heap, block);
	if (heap->head == block)
		heap->head = block->next;
	mem_block_destroy(block);
}
