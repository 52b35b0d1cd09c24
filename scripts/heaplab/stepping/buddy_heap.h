/* Runs requests on the buddy allocator, and reports each change. */
#ifndef HEAPLAB_BUDDY_HEAP_H
#define HEAPLAB_BUDDY_HEAP_H

#include "engines/buddy.h"
#include "heap_options.h"
#include "heap_snapshot.h"

struct buddy_heap {
	const struct trace *trace;
	struct rules rules;
	struct buddy buddy;
	struct snapshot_block *blocks; /* by slot; of size 0 unless live */
	struct totals totals;
};

/* Dies if the trace or the rules do not suit a buddy allocator. */
void buddy_heap_start(struct buddy_heap *heap, const struct rules *rules,
		      const struct trace *trace);
void buddy_heap_stop(struct buddy_heap *heap);

/* A refused request leaves its id with the block it had, if any. */
struct step buddy_heap_request(struct buddy_heap *heap,
			       const struct request *request);
void buddy_heap_snapshot(const struct buddy_heap *heap,
			 struct snapshot *snapshot);

#endif /* HEAPLAB_BUDDY_HEAP_H */
