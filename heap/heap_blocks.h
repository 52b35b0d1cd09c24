/*
 * The heap as a plain list of blocks: choosing one, splitting it, and merging
 * it again. This header is all that heap_fit.c and heap_split.c need. Nothing
 * in it is about trees, regions or locks; the caller holds the heap's mutex.
 *
 * Every @size is a multiple of 8 above 0. Every @alignment is a power of two,
 * and 8 for a plain request.
 */
#ifndef HEAP_BLOCKS_H
#define HEAP_BLOCKS_H

#include "heap.h"
#include "memblock/memblock_backend.h"

/* The bytes to skip at @block's front to reach a multiple of @alignment. */
static inline size_t block_padding(const mem_block_t *block, size_t alignment)
{
	return -(uintptr_t)block->start_addr & (alignment - 1);
}

/* The bytes that @block has left after that. */
static inline size_t block_room(const mem_block_t *block, size_t alignment)
{
	return block->size -
	       min_size(block_padding(block, alignment), block->size);
}

/*
 * heap_fit.c: the strategies. Each returns the free block that it chooses from
 * the list that starts at @head, or NULL if none has room. They change nothing.
 */
mem_block_t *heap_first_fit(mem_block_t *head, size_t size, size_t alignment);
mem_block_t *heap_best_fit(mem_block_t *head, size_t size, size_t alignment);
mem_block_t *heap_worst_fit(mem_block_t *head, size_t size, size_t alignment);

/* heap_split.c: splitting and coalescing. */

/*
 * Cut exactly @size bytes, at the first multiple of @alignment, out of a free
 * @block that has room for them. Returns that piece, still marked free; or NULL
 * with ENOMEM, and the list as it was.
 */
mem_block_t *heap_split(heap_t *heap, mem_block_t *block, size_t size,
			size_t alignment);

/* Merge a free @block with its free neighbours. Returns the merged block. */
mem_block_t *heap_coalesce(heap_t *heap, mem_block_t *block);

/* Merge all free neighbours in the list at @head. Returns how many merges. */
size_t heap_coalesce_all(heap_t *heap, mem_block_t *head);

/* What those three are made of. These also keep the heap's trees right. */

/* mem_block_split(): the new free block after @block, or NULL with ENOMEM. */
mem_block_t *heap_cut(heap_t *heap, mem_block_t *block, size_t size);

/* mem_block_merge() of free neighbours in a region. Returns @a; @b is gone. */
mem_block_t *heap_join(heap_t *heap, mem_block_t *a, mem_block_t *b);

/* Two regions may touch, but their blocks must never merge. */
bool heap_same_region(const heap_t *heap, const mem_block_t *a,
		      const mem_block_t *b);

#endif /* HEAP_BLOCKS_H */
