/* The heap lab's walks, solved another way: one walk, from the back. */
#include "heap_blocks.h"

/* @sign says whether a larger block is worse, better or neither. */
static mem_block_t *cheapest(mem_block_t *block, size_t size, size_t alignment,
			     long sign)
{
	mem_block_t *choice = NULL;

	while (block && block->next)
		block = block->next;
	for (; block; block = block->prev) {
		if (block->state == MEM_ALLOCATED ||
		    block_padding(block, alignment) + size > block->size)
			continue;
		if (!choice ||
		    sign * (long)block->size <= sign * (long)choice->size)
			choice = block;
	}
	return choice;
}

mem_block_t *heap_first_fit(mem_block_t *head, size_t size, size_t alignment)
{
	return cheapest(head, size, alignment, 0);
}

mem_block_t *heap_best_fit(mem_block_t *head, size_t size, size_t alignment)
{
	return cheapest(head, size, alignment, 1);
}

mem_block_t *heap_worst_fit(mem_block_t *head, size_t size, size_t alignment)
{
	return cheapest(head, size, alignment, -1);
}
