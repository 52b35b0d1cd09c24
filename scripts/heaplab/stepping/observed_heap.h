/*
 * Rebuilds the layout of a user's heap from the addresses that it returned.
 *
 * Someone's own heap as it looks from outside: the blocks that it handed out,
 * and gaps. The ranges of memory that it used are laid end to end, in the
 * order of their first use.
 */
#ifndef HEAPLAB_OBSERVED_HEAP_H
#define HEAPLAB_OBSERVED_HEAP_H

#include "engines/engine.h"
#include "snapshot.h"

struct observed_heap {
	const struct trace *trace;
	const struct observation *observations; /* by request */
	struct range *ranges;			/* by address */
	size_t range_count;
	struct snapshot_block *blocks; /* by slot; of size 0 unless live */
	struct totals totals;
};

/* There are @observations for the first @count requests. */
void observed_heap_start(struct observed_heap *observed,
			 const struct trace *trace,
			 const struct observation *observations, size_t count);
void observed_heap_stop(struct observed_heap *observed);

/* Like fit_heap_request(). @request is the trace's next. */
struct step observed_heap_request(struct observed_heap *observed,
				  const struct request *request);
void observed_heap_snapshot(const struct observed_heap *observed,
			    struct snapshot *snapshot);

#endif /* HEAPLAB_OBSERVED_HEAP_H */
