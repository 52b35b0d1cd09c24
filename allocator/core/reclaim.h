/*
 * Reclaim: deciding when caches shrink into the heap, and when the heap's idle
 * pages are discarded. There is no background thread. Calls do it on their way,
 * each a bounded share, with no lock held.
 */
#ifndef MYALLOC_RECLAIM_H
#define MYALLOC_RECLAIM_H

#include "internal.h"

/* However little is live, this much may lie idle in the heap and the caches. */
#define IDLE_ALLOWANCE (56 * MIB)

/* With more live it is in proportion, up to a point: see idle_bound(). */
#define IDLE_PER_LIVE_BYTE 3
#define IDLE_FOR_BUFFERS (256 * MIB)

/* The threads' own caches may claim half of that bound, and shared ones this. */
#define SHARED_CLAIMS_MAX (48 * MIB)

/* A cache is shrunk this long after it began to fill. */
#define CACHE_AGE_MS 1000

/* Idle pages that nothing has needed for this long are discarded. */
#define IDLE_PERIOD_MS 1500

/* Of the calls that stop short of the heap, one in so many looks at the time. */
#define CALLS_PER_LOOK 16

enum cache_scope {
	SCOPE_THREAD,
	SCOPE_SHARED,
	SCOPE_COUNT
};

extern HIDDEN atomic_bool myalloc_over_soft_limit;

/* Bytes in blocks that are not in the heap. The soft limit counts them too. */
extern HIDDEN atomic_size_t myalloc_bytes_outside_heap;

/* If so, caches keep nothing. */
static inline bool is_over_soft_limit(void)
{
	return unlikely(READ_ONCE(myalloc_over_soft_limit));
}

void myalloc_reclaim_init(void);

/*
 * A cache asks for room before it holds @bytes more, and says when it no longer
 * needs it. These take no lock, and may be called under one.
 */
bool myalloc_may_claim(enum cache_scope scope, size_t bytes);
bool myalloc_claim(enum cache_scope scope, size_t bytes);
void myalloc_unclaim(enum cache_scope scope, size_t bytes);

/* After a thread's claim is refused: take room from a cache that has had it. */
void myalloc_reclaim_room(void);

/* The program has been given @fresh bytes that were not in memory before. */
void myalloc_reclaim_by_growth(size_t fresh);

/* Do this call's share. It has moved @bytes to or from the heap. */
void myalloc_reclaim(size_t bytes);

/* The same for a call that has not. */
void myalloc_reclaim_by_age(void);

#endif /* MYALLOC_RECLAIM_H */
