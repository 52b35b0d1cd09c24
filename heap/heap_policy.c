/* Placement by a function that the user gives, and next fit as one such. */
#include <stdlib.h>
#include <unistd.h>

#include "heap_internal.h"
#include "vmalloc/lib/vm_print.h"

const mem_block_t *heap_next_fit(const mem_block_t *head,
				 const heap_request_t *request)
{
	const mem_block_t *block;

	for (block = request->last; block; block = block->next) {
		if (heap_block_fits(block, request))
			return block;
	}
	for (block = head; block != request->last; block = block->next) {
		if (heap_block_fits(block, request))
			return block;
	}
	return NULL;
}

/* Splitting a wrong block would hand out memory twice, far from the cause. */
static _Noreturn void refuse_choice(const mem_block_t *choice, size_t size,
				    const char *why)
{
	vm_print(
		STDERR_FILENO,
		"heap: for %zu bytes, the policy chose the block of %zu at %p, which %s\n",
		size, choice->size, choice->start_addr, why);
	abort();
}

mem_block_t *heap_ask_policy(const heap_t *heap, size_t size, size_t alignment)
{
	const mem_block_t *last = heap_block_below(heap, heap->last_placed);
	const heap_request_t request = { size, alignment,
					 last ? last : heap->head,
					 heap->policy_context };
	const mem_block_t *choice = heap->policy(heap->head, &request);
	mem_block_t *block;

	if (!choice)
		return NULL;

	block = heap_block_at(heap, choice->start_addr);
	if (block != choice)
		refuse_choice(choice, size, "is not in the list");
	if (!heap_block_fits(choice, &request))
		refuse_choice(choice, size,
			      choice->state == MEM_FREE ? "is too small"
							: "is not free");
	return block;
}
