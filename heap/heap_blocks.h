/*
 * The functions that choose a free block, split it, and merge it again.
 *
 * These functions see the heap as a plain list of blocks, and this header is
 * all that heap_fit.c and heap_split.c need. They take no lock, because their
 * caller already holds the heap's mutex.
 *
 * In these comments, @size means the parameter named size. Every @size is a
 * multiple of 8, and is above 0. Every @alignment is a power of two. It is 8 if
 * the program did not ask for an alignment.
 */
#ifndef HEAP_BLOCKS_H
#define HEAP_BLOCKS_H

#include "heap.h"
#include "memblock/memblock_backend.h"

/*
 * Return the padding of @block: the number of bytes from its start to the first
 * address that is a multiple of @alignment. It is 0 if the start is aligned.
 */
static inline size_t block_padding(const mem_block_t *block, size_t alignment)
{
	return -(uintptr_t)block->start_addr & (alignment - 1);
}

/* Return the number of bytes in @block after its padding, which may be 0. */
static inline size_t block_room(const mem_block_t *block, size_t alignment)
{
	return block->size -
	       min_size(block_padding(block, alignment), block->size);
}

/*
 * The three placement strategies, which are in heap_fit.c.
 *
 * Each one searches the list that starts at @head for a block that fits. A
 * block fits if its state is MEM_FREE and its block_room() is at least @size.
 * The function returns the block that it chooses, or NULL if no block fits. It
 * does not change the list.
 */
mem_block_t *heap_first_fit(mem_block_t *head, size_t size, size_t alignment);
mem_block_t *heap_best_fit(mem_block_t *head, size_t size, size_t alignment);
mem_block_t *heap_worst_fit(mem_block_t *head, size_t size, size_t alignment);

/* The next three functions split and merge blocks. They are in heap_split.c. */

/*
 * Cut a piece of exactly @size bytes out of @block, which is free and fits the
 * request. The piece starts at the block's first address that is a multiple of
 * @alignment. Any bytes before or after the piece become free blocks.
 *
 * Return: The piece, whose state is still MEM_FREE. If a cut fails, the
 * function leaves the list as it was, and returns NULL with errno set to
 * ENOMEM.
 */
mem_block_t *heap_split(heap_t *heap, mem_block_t *block, size_t size,
			size_t alignment);

/*
 * Merge @block, which is free, with each of its neighbours that is also free.
 *
 * Return: The merged block, or @block itself if there was nothing to merge.
 */
mem_block_t *heap_coalesce(heap_t *heap, mem_block_t *block);

/*
 * Merge all free blocks that are neighbours in the list that starts at @head.
 *
 * Return: The number of merges. Joining two blocks counts as one merge.
 */
size_t heap_coalesce_all(heap_t *heap, mem_block_t *head);

/*
 * Call the helpers below from the three functions above. heap_cut() and
 * heap_join() also keep the heap's search trees up to date.
 */

/*
 * Cut the free @block in two. @block keeps its first @size bytes, and the rest
 * becomes a new free block after it. @size must be less than the block's size.
 *
 * Return: The new block. If there is no memory for its record, the function
 * changes nothing, and returns NULL with errno set to ENOMEM.
 */
mem_block_t *heap_cut(heap_t *heap, mem_block_t *block, size_t size);

/*
 * Merge two free blocks into one. @b must directly follow @a, in the same
 * region. @a grows, and the record of @b is freed, so do not use @b afterwards.
 *
 * Return: @a.
 */
mem_block_t *heap_join(heap_t *heap, mem_block_t *a, mem_block_t *b);

/*
 * Return true if the blocks @a and @b are in the same region. Blocks of
 * different regions must never merge, even if the regions touch in memory.
 */
bool heap_same_region(const heap_t *heap, const mem_block_t *a,
		      const mem_block_t *b);

#endif /* HEAP_BLOCKS_H */
