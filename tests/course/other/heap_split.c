/* Splitting and coalescing, solved another way: the back first, each time. */
#include "heap_blocks.h"

mem_block_t *heap_split(heap_t *heap, mem_block_t *block, size_t size,
			size_t alignment)
{
	size_t skip = block_padding(block, alignment);
	mem_block_t *back = NULL, *piece;

	if (skip + size < block->size) {
		back = heap_cut(heap, block, skip + size);
		if (!back)
			return NULL;
	}
	piece = skip ? heap_cut(heap, block, skip) : block;
	if (!piece && back)
		heap_join(heap, block, back);
	return piece;
}

/* Not static, and named like a helper of the tests, as a student's may be. */
size_t allocate(heap_t *heap, mem_block_t *block)
{
	const mem_block_t *next = block->next;

	if (!next || block->state || next->state ||
	    !heap_same_region(heap, block, next))
		return 0;
	return 1 + allocate(heap, heap_join(heap, block, block->next));
}

mem_block_t *heap_coalesce(heap_t *heap, mem_block_t *block)
{
	mem_block_t *before = block->prev;

	allocate(heap, block);
	return before && allocate(heap, before) ? before : block;
}

size_t heap_coalesce_all(heap_t *heap, mem_block_t *head)
{
	size_t count = 0;

	for (; head; head = head->next)
		count += allocate(heap, head);
	return count;
}
