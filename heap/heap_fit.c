/*
 * First, best and worst fit, each as a plain walk over the list of blocks.
 *
 * These walks are the definition of each strategy.
 *
 * The list is in address order, and a later block replaces the choice only if it
 * is strictly better. So ties go to the lowest address.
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
