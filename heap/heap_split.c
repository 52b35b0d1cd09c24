/* Splitting a free block for a request, and merging free neighbours. */
#include "heap_blocks.h"

/*
 * A split makes up to three blocks out of one:
 *
 *   before   |<------------------ block ------------------>|
 *   after    |<- padding ->|<- piece: size ->|<--- rest --->|
 *                          ^ a multiple of @alignment
 *
 * The padding and the rest stay free. If one of them has a size of 0, no block
 * is made for it.
 */
mem_block_t *heap_split(heap_t *heap, mem_block_t *block, size_t size,
			size_t alignment)
{
	size_t padding = block_padding(block, alignment);
	mem_block_t *piece = block;

	if (padding) {
		piece = heap_cut(heap, block, padding);
		if (!piece)
			return NULL;
	}
	if (piece->size > size && !heap_cut(heap, piece, size)) {
		/* The second cut failed, so undo the first one. */
		if (padding)
			heap_join(heap, block, piece);
		return NULL;
	}
	return piece;
}

static bool can_merge(const heap_t *heap, const mem_block_t *a,
		      const mem_block_t *b)
{
	return a && b && a->state == MEM_FREE && b->state == MEM_FREE &&
	       heap_same_region(heap, a, b);
}

/*
 * If both neighbours are free, three blocks become one:
 *
 *   before   |<- prev: free ->|<- block ->|<- next: free ->|
 *   after    |<------------------ prev ------------------->|
 *
 * Each side needs at most one merge, because no two free blocks were neighbours
 * before this block was freed.
 */
mem_block_t *heap_coalesce(heap_t *heap, mem_block_t *block)
{
	if (can_merge(heap, block->prev, block))
		block = heap_join(heap, block->prev, block);
	if (can_merge(heap, block, block->next))
		block = heap_join(heap, block, block->next);
	return block;
}

size_t heap_coalesce_all(heap_t *heap, mem_block_t *head)
{
	size_t merges = 0;

	for (mem_block_t *block = head; block; block = block->next) {
		while (can_merge(heap, block, block->next)) {
			heap_join(heap, block, block->next);
			merges++;
		}
	}
	return merges;
}
