/* Placement policies: the library's next fit, and one of the program's own. */
#include <myalloc/heap.h>

#include "must.h"

static const mem_block_t *last_fit(const mem_block_t *head,
				   const heap_request_t *request)
{
	const mem_block_t *found = NULL;

	++*(int *)request->context;
	for (const mem_block_t *block = head; block; block = block->next)
		if (heap_block_fits(block, request))
			found = block;
	return found;
}

int main(void)
{
	heap_t *heap = heap_init(4096, false);
	char *first = heap_allocate(heap, 64);
	const char *second = heap_allocate(heap, 64), *third;
	int calls = 0;

	must(!heap_free(heap, first));
	must(!heap_set_policy(heap, last_fit, &calls));
	third = heap_allocate(heap, 64);
	must(third > second && calls == 1);
	must(!heap_set_policy(heap, heap_next_fit, NULL));
	third = heap_allocate(heap, 128);
	must((char *)heap_allocate(heap, 64) > third);
	must(!heap_verify(heap));
	heap_cleanup(heap);
	return EXIT_SUCCESS;
}
