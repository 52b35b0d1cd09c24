/*
 * First, best and worst fit. Each function defines its strategy in the simplest
 * way: it walks the list of blocks from the start.
 *
 * The list is in address order. A later block replaces the current choice only
 * if it is strictly better. So if several blocks are equally good, the one with
 * the lowest address is chosen.
 */
#include "heap_blocks.h"

static bool fits(const mem_block_t *block, size_t size, size_t alignment)
{
	return block->state == MEM_FREE && block_room(block, alignment) >= size;
}

mem_block_t *heap_first_fit(mem_block_t *head, size_t size, size_t alignment)
{
	for (mem_block_t *block = head; block; block = block->next) {
		if (fits(block, size, alignment))
			return block;
	}
	return NULL;
}

mem_block_t *heap_best_fit(mem_block_t *head, size_t size, size_t alignment)
{
	mem_block_t *smallest = NULL;

	for (mem_block_t *block = head; block; block = block->next) {
		if (!fits(block, size, alignment))
			continue;
		if (!smallest || block->size < smallest->size)
			smallest = block;
	}
	return smallest;
}

mem_block_t *heap_worst_fit(mem_block_t *head, size_t size, size_t alignment)
{
	mem_block_t *largest = NULL;

	for (mem_block_t *block = head; block; block = block->next) {
		if (!fits(block, size, alignment))
			continue;
		if (!largest || block->size > largest->size)
			largest = block;
	}
	return largest;
}
