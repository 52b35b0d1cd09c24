/* Counters of allocations and frees, in the builds that count calls. */
#ifndef MYALLOC_STATS_H
#define MYALLOC_STATS_H

#include "allocator/core/internal.h"

extern HIDDEN atomic_size_t myalloc_allocation_count;
extern HIDDEN atomic_size_t myalloc_free_count;

void myalloc_stats_init(void);

static inline void count_allocation(void)
{
	if (MYALLOC_COUNT_CALLS)
		atomic_fetch_add_explicit(&myalloc_allocation_count, 1,
					  memory_order_relaxed);
}

static inline void count_free(void)
{
	if (MYALLOC_COUNT_CALLS)
		atomic_fetch_add_explicit(&myalloc_free_count, 1,
					  memory_order_relaxed);
}

#endif /* MYALLOC_STATS_H */
