/* Creates the contiguous heap on which first, best and worst fit run. */
#include "contiguous_heap.h"

#include "lib/cli.h"
#include "vmalloc.h"

size_t fit_capacity(const struct trace *trace, size_t header)
{
	size_t capacity = vmalloc_page_size();
	size_t needed = 0;

	for (size_t i = 0; i < trace->count && needed < MAX_CAPACITY; i++)
		needed +=
			trace->requests[i].size + MEM_BLOCK_ALIGNMENT + header;
	while (capacity < needed && capacity < MAX_CAPACITY)
		capacity *= 2;
	return capacity;
}

/* Under "ulimit -v", take at most half of the address space that is left. */
static size_t capacity_allowed(size_t capacity)
{
	for (; capacity > vmalloc_page_size(); capacity /= 2) {
		void *room =
			vmalloc_aligned(NULL, 2 * capacity, 1, VM_NORESERVE);

		if (room) {
			vmfree(room, 2 * capacity);
			break;
		}
	}
	return capacity;
}

heap_t *fit_create(heap_strategy_t strategy, size_t fixed_size, size_t header,
		   const struct trace *trace)
{
	heap_t *heap;

	if (fixed_size)
		heap = heap_init_contiguous(fixed_size, fixed_size, false);
	else
		heap = heap_init_contiguous(
			vmalloc_page_size(),
			capacity_allowed(fit_capacity(trace, header)), false);
	if (heap)
		heap_set_strategy(heap, strategy);
	return heap;
}

size_t option_heap_size(void)
{
	size_t size = option_size(MEM_BLOCK_ALIGNMENT, MAX_CAPACITY);

	if (size % MEM_BLOCK_ALIGNMENT)
		die_usage(
			"--heap-size must be a multiple of %d, not %zu; for any other size, start the trace with a line such as 'heap 100'",
			MEM_BLOCK_ALIGNMENT, size);
	return size;
}
