/* Creates the contiguous heap on which first, best and worst fit run. */
#ifndef HEAPLAB_FIT_H
#define HEAPLAB_FIT_H

#include "heap.h"
#include "trace/trace.h"

#define FIT_COUNT 3 /* first, best and worst */
#define MAX_HEADER_SIZE 4096

/*
 * A heap of exactly @fixed_size bytes; or, if that is 0, one that starts as a
 * page and has room to grow for all of @trace, with @header bytes more for
 * each block. NULL if memory is short.
 */
heap_t *fit_create(heap_strategy_t strategy, size_t fixed_size, size_t header,
		   const struct trace *trace);

static inline size_t fit_size(const heap_stats_t *stats)
{
	return stats->total_allocated + stats->total_free;
}

/* The fraction of the free bytes that lies outside the largest free block. */
double fit_fragmentation(const heap_stats_t *stats);

/* The value of a --heap-size option. */
size_t option_heap_size(void);

#endif /* HEAPLAB_FIT_H */
