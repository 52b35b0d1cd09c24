/*
 * A placement policy: the highest hole that fits. To compare it, run
 *
 *   heaplab run TRACE --library docs/examples/last_fit.c --engine first,next
 */
#include <myalloc/heap.h>

const mem_block_t *heap_policy(const mem_block_t *head,
			       const heap_request_t *request)
{
	const mem_block_t *choice = NULL;

	for (const mem_block_t *block = head; block; block = block->next) {
		if (heap_block_fits(block, request))
			choice = block;
	}
	return choice;
}
