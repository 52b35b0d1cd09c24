/* Creates the contiguous heap on which first, best and worst fit run. */
#ifndef HEAPLAB_CONTIGUOUS_HEAP_H
#define HEAPLAB_CONTIGUOUS_HEAP_H

#include "heap.h"
#include "trace/trace.h"

#define FIT_COUNT 3 /* first, best and worst */
#define MAX_HEADER_SIZE 4096
#define MAX_ROUNDING ((size_t)1 << 24)

/* The largest heap. It is only address space until a block is touched. */
#define MAX_CAPACITY ((size_t)1 << (sizeof(size_t) > 4 ? 42 : 30))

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

/* A power of two that holds all of @trace, even if no byte is ever reused. */
size_t fit_capacity(const struct trace *trace, size_t header);

/* The fraction of the free bytes that lies outside the largest free block. */
static inline double fragmentation(size_t largest_free, size_t total_free)
{
	return total_free ? 1 - (double)largest_free / (double)total_free : 0;
}

static inline double fit_fragmentation(const heap_stats_t *stats)
{
	return fragmentation(stats->largest_free_block, stats->total_free);
}

/* The value of a --heap-size option. */
size_t option_heap_size(void);

#endif /* HEAPLAB_CONTIGUOUS_HEAP_H */
