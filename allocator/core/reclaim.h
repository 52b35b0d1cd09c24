/*
 * Reclaim: deciding when to empty caches, and when to give pages to the kernel.
 *
 *   live --free--> cached --shrink--> idle in the heap --discard--> the kernel
 *
 * There are three rules, which docs/memory.md explains:
 *
 *   growth   while much memory is cached or idle, it is used before new pages
 *   budget   cached and idle bytes together stay within a budget
 *   age      what has not been needed for a while goes back
 *
 * There is no background thread. The program's own calls each do a bounded share
 * of this work, with no lock held.
 */
#ifndef MYALLOC_RECLAIM_H
#define MYALLOC_RECLAIM_H

#include "internal.h"

/* Growth: "much" is more than this, and more than this share of the live bytes. */
#define UNUSED_ALLOWANCE (4 * MIB)
#define UNUSED_PERCENT 75

/*
 * Budget: a multiple of the live bytes, between two limits. See budget(). With
 * its records, a program that has freed everything then stays under 96 MiB.
 */
#define BUDGET_PER_LIVE_BYTE 3
#define BUDGET_MIN (72 * MIB)
#define BUDGET_MAX (256 * MIB)

/* The most that one cache holds, since one call may have to empty it. */
#define CACHE_MAX (48 * MIB)

/* Age: caches are shrunk, and idle pages discarded, after this long. */
#define AGE_MS 1500

/* Of the calls that do not reach the heap, one in this many reads the clock. */
#define CALLS_PER_LOOK 16

/*
 * A thread's cache gets more room only while all caches together hold at most
 * 4/8 of the budget. For a shared cache the limit is 7/8. The rest of the budget
 * is left for idle pages.
 */
enum cache_scope {
	CACHE_OF_THREAD = 4,
	CACHE_SHARED = 7
};

extern HIDDEN atomic_bool myalloc_over_soft_limit;

/* Bytes in blocks that are not in the heap. The soft limit counts them too. */
extern HIDDEN atomic_size_t myalloc_bytes_outside_heap;

static inline bool is_over_soft_limit(void)
{
	return unlikely(READ_ONCE(myalloc_over_soft_limit));
}

void myalloc_reclaim_init(void);

/*
 * Counting every cached block would make all threads write to one counter. So a
 * cache claims room instead, and then fills and empties that room freely until
 * it is shrunk. The budget counts the claims. Here a cache has claimed @had
 * bytes, and asks for @more.
 *
 * These two take no lock, and may be called under one.
 */
bool myalloc_claim(enum cache_scope scope, size_t had, size_t more);
void myalloc_unclaim(size_t bytes);

/* True only if no cache has a claim. It takes no lock. */
bool myalloc_caches_are_empty(void);

/* The growth rule: is so little memory unused that new pages may be taken? */
bool myalloc_heap_may_grow(void);

/* Apply the budget and age rules. This call has allocated or freed @bytes. */
void myalloc_reclaim(size_t bytes);

/* The age rule alone, for a call that has not reached the heap. */
void myalloc_reclaim_by_age(void);

#endif /* MYALLOC_RECLAIM_H */
