/* Deciding when to empty caches, and when to give pages to the kernel. */
#include "shared_heap.h"
#include "options.h"
#include "reclaim.h"
#include "shrinker.h"

/* Over the soft limit, the budget is only this. A discard is a system call. */
#define BUDGET_OVER_LIMIT (256 * KIB)

/* A discard goes this far below the budget, so the next one is not due soon. */
#define DISCARD_MARGIN (3 * MIB)

/* The most that one call discards because of its age. */
#define DISCARD_MAX (64 * MIB)

atomic_bool myalloc_over_soft_limit;
atomic_size_t myalloc_bytes_outside_heap;

static atomic_size_t claimed; /* by all caches together */

/* Any thread writes these. A lost update only shifts the moment of a discard. */
static _Atomic uint64_t period_start;
static atomic_size_t least_idle; /* the lowest idle_bytes() in this period */
static atomic_size_t too_old;	 /* unused for a period, not yet discarded */

void myalloc_reclaim_init(void)
{
	WRITE_ONCE(myalloc_over_soft_limit, false);
	WRITE_ONCE(myalloc_bytes_outside_heap, 0);
	WRITE_ONCE(claimed, 0);
	WRITE_ONCE(period_start, myalloc_now());
	WRITE_ONCE(least_idle, 0);
	WRITE_ONCE(too_old, 0);
	myalloc_shrinkers_init();
}

static size_t idle_bytes(void)
{
	return heap_usage(myalloc_heap).idle;
}

/* To the heap, a cached block is an allocated one. */
static size_t live_bytes(size_t cached)
{
	return excess(heap_usage(myalloc_heap).allocated, cached);
}

bool myalloc_caches_are_empty(void)
{
	return !READ_ONCE(claimed);
}

bool myalloc_heap_may_grow(void)
{
	size_t cached = min_size(READ_ONCE(claimed), myalloc_shrinkers_count());

	return cached + idle_bytes() <=
	       max_size(UNUSED_ALLOWANCE,
			live_bytes(cached) / 100 * UNUSED_PERCENT);
}

/*
 * A discarded page has to be faulted in again, which costs far more than any
 * allocation. A program with a few big buffers leaves holes of several times its
 * live size, so it may keep those. Beyond BUDGET_MAX the budget grows slowly.
 */
static size_t budget(void)
{
	size_t live = live_bytes(READ_ONCE(claimed));

	if (is_over_soft_limit())
		return BUDGET_OVER_LIMIT;
	return max_size(BUDGET_MIN, min_size(BUDGET_PER_LIVE_BYTE * live,
					     BUDGET_MAX + live / 2));
}

static size_t room_for(enum cache_scope scope)
{
	return is_over_soft_limit() ? 0 : budget() / 8 * scope;
}

bool myalloc_claim(enum cache_scope scope, size_t had, size_t more)
{
	if (had + more > CACHE_MAX ||
	    READ_ONCE(claimed) + more > room_for(scope))
		return false;
	atomic_fetch_add(&claimed, more);
	return true;
}

void myalloc_unclaim(size_t bytes)
{
	atomic_fetch_sub(&claimed, bytes);
}

/* Discard up to @bytes, but leave what the program has asked to keep. */
static void discard(size_t bytes)
{
	size_t idle = idle_bytes(), keep = (size_t)option(ALLOCATOR_OPT_KEEP);

	if (bytes && idle > keep)
		heap_discard_idle(myalloc_heap,
				  max_size(excess(idle, bytes), keep));
}

static void check_soft_limit(void)
{
	size_t limit = (size_t)option(ALLOCATOR_OPT_SOFT_LIMIT);
	struct heap_usage heap = heap_usage(myalloc_heap);
	bool over =
		limit && heap.allocated + heap.idle +
					 READ_ONCE(myalloc_bytes_outside_heap) >
				 limit;

	if (over != is_over_soft_limit())
		WRITE_ONCE(myalloc_over_soft_limit, over);
}

/*
 * A freed byte adds one idle byte, and lowers the budget by at most three. So a
 * call keeps the budget by discarding four times what it freed, and never does
 * the work of other calls.
 */
static void reclaim_by_budget(size_t bytes)
{
	size_t allowed;

	for (int i = 0;
	     i < SHRINK_BATCH && READ_ONCE(claimed) > room_for(CACHE_SHARED);
	     i++)
		shrink_oldest(1);

	allowed = excess(budget(),
			 min_size(READ_ONCE(claimed), room_for(CACHE_SHARED)));
	if (idle_bytes() <= allowed)
		return;
	discard(min_size(excess(idle_bytes(), excess(allowed, DISCARD_MARGIN)),
			 (BUDGET_PER_LIVE_BYTE + 1) * bytes + DISCARD_MARGIN));
}

/* After a whole period with no call, all that is idle is old. */
static void end_period(uint64_t length)
{
	size_t idle = idle_bytes();

	WRITE_ONCE(too_old,
		   length >= 2 * AGE_MS ? idle : READ_ONCE(least_idle));
	WRITE_ONCE(least_idle, idle);
}

void myalloc_reclaim_by_age(void)
{
	uint64_t start = READ_ONCE(period_start), now = myalloc_now();
	size_t old;

	myalloc_shrink(excess(now, AGE_MS), SHRINK_BATCH);
	if (now >= start + AGE_MS &&
	    atomic_compare_exchange_strong(&period_start, &start, now))
		end_period(now - start);

	if (!READ_ONCE(too_old))
		return;
	old = min_size(atomic_exchange(&too_old, 0), idle_bytes());
	discard(min_size(old, DISCARD_MAX));
	WRITE_ONCE(too_old, excess(old, DISCARD_MAX));
	WRITE_ONCE(least_idle, min_size(READ_ONCE(least_idle), idle_bytes()));
}

void myalloc_reclaim(size_t bytes)
{
	check_soft_limit();
	reclaim_by_budget(bytes);
	if (idle_bytes() < READ_ONCE(least_idle))
		WRITE_ONCE(least_idle, idle_bytes());
	myalloc_reclaim_by_age();
}
