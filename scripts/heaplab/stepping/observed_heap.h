/*
 * Rebuilds the layout of a user's heap from the addresses that it returned.
 *
 * The layout has the blocks that were handed out, and gaps between them. The
 * ranges of memory that hold blocks are laid end to end, in the order of their
 * first use.
 */
#ifndef HEAPLAB_OBSERVED_HEAP_H
#define HEAPLAB_OBSERVED_HEAP_H

#include "diagnosis/logged_run.h"
#include "heap_snapshot.h"

#define NO_OFFSET SIZE_MAX

struct observed_heap {
	const struct trace *trace;
	const struct observation *observations; /* by request */
	struct range *ranges;			/* by address */
	size_t range_count;
	struct snapshot_block *blocks; /* by slot; of size 0 unless live */
	struct totals totals;
	const struct logged_run *run; /* it may have no log */
	size_t next_write;
};

/* There are @observations for the first @count requests. */
void observed_heap_start(struct observed_heap *observed,
			 const struct trace *trace,
			 const struct observation *observations, size_t count,
			 const struct logged_run *run);
void observed_heap_stop(struct observed_heap *observed);

/* NO_OFFSET if @address is not in the heap. */
size_t observed_heap_offset(const struct observed_heap *observed,
			    uint64_t address);

/* Like fit_heap_request(). @request is the trace's next. */
struct step observed_heap_request(struct observed_heap *observed,
				  const struct request *request);
void observed_heap_snapshot(const struct observed_heap *observed,
			    struct snapshot *snapshot);

#endif /* HEAPLAB_OBSERVED_HEAP_H */
