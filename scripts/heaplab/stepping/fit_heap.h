/*
 * Runs requests on a real heap under a fit strategy, and reports each change.
 * No block's memory is touched.
 *
 * The heap rounds sizes up to 8, and an exercise does not. So for an exercise
 * each byte is 8 bytes of the heap. Given holes are kept from merging by walls:
 * allocated blocks of one such byte, which the offsets leave out.
 *
 *   holes 100 500    the heap   |.... 800 ....|=8=|...... 4000 ......|
 *                    offsets    0             100 100                600
 */
#ifndef HEAPLAB_FIT_HEAP_H
#define HEAPLAB_FIT_HEAP_H

#include "engines/contiguous_heap.h"
#include "heap_options.h"
#include "heap_snapshot.h"

struct fit_heap {
	const struct trace *trace;
	struct rules rules;
	heap_t *heap;
	char *base;
	size_t scale;
	size_t *hole_starts; /* in the heap, from @base */
	size_t block_count, last_placed, waiting_count;
	struct totals totals;
	struct owner *owners; /* by slot */
};

/* Dies if memory is short. A policy may be given to @fit->heap afterwards. */
void fit_heap_start(struct fit_heap *fit, heap_strategy_t strategy,
		    const struct rules *rules, const struct trace *trace);
void fit_heap_stop(struct fit_heap *fit);

/* O(log n). A refused request leaves its id with the block it had, if any. */
struct step fit_heap_request(struct fit_heap *fit,
			     const struct request *request);

/* O(n log n). */
void fit_heap_snapshot(const struct fit_heap *fit, struct snapshot *snapshot);

#endif /* HEAPLAB_FIT_HEAP_H */
