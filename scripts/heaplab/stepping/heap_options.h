/* The options --heap-size, --header-size, --round and --no-coalesce. */
#ifndef HEAPLAB_HEAP_OPTIONS_H
#define HEAPLAB_HEAP_OPTIONS_H

#include "heap.h"
#include "trace/trace.h"

struct rules {
	size_t heap_size; /* 0: what the trace says, or else a heap that grows */
	size_t header_size;
	size_t rounding; /* of --round; or 0 */
	bool never_merges;
};

/* 0 if the heap grows. */
static inline size_t fixed_heap_size(const struct rules *rules,
				     const struct trace *trace)
{
	return rules->heap_size ? rules->heap_size : trace->heap_size;
}

/* Every block's size is a multiple of this. Only an exercise is not aligned. */
static inline size_t size_step(const struct rules *rules,
			       const struct trace *trace)
{
	size_t step = rules->rounding ? rules->rounding : 1;

	while (!trace_is_exercise(trace) && step % MEM_BLOCK_ALIGNMENT)
		step *= 2;
	return step;
}

/* The bytes that a request for @size needs, with its header and rounded up. */
static inline size_t needed_size(const struct rules *rules,
				 const struct trace *trace, size_t size)
{
	size_t step = size_step(rules, trace);

	return size ? (size + rules->header_size + step - 1) / step * step : 0;
}

#endif /* HEAPLAB_HEAP_OPTIONS_H */
