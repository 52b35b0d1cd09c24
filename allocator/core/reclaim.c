/* When memory goes back, and how much. See reclaim.h. */
#include "backing.h"
#include "options.h"
#include "reclaim.h"
#include "shrinker.h"

/* Over the soft limit, this much may still be idle: a discard is a system call. */
#define IDLE_OVER_LIMIT (256 * KIB)

/* The heap may keep this much idle, however full the caches are. */
#define LEAST_IDLE_BOUND (4 * MIB)

/* A discard goes this far below the bound, so the next is some way off. */
#define DISCARD_MARGIN (3 * MIB)

/* The most that one call discards for age or for the soft limit. */
#define DISCARD_SHARE (64 * MIB)

/* When threads compete for room, a cache keeps it for this long. */
#define CACHE_TURN_MS 20

/* So many caches are shrunk each time that the heap's pages grow by a step. */
#define GROWTH_SHRINKS 4
#define GROWTH_STEP_MIN (256 * KIB)
#define GROWTH_STEP_FRACTION 8 /* of what the caches have claimed */

atomic_bool myalloc_over_soft_limit;
atomic_size_t myalloc_bytes_outside_heap;

static atomic_size_t claimed[SCOPE_COUNT];

/* Any thread writes these. A lost update only shifts the moment of a discard. */
static _Atomic uint64_t period_start;
static atomic_size_t least_idle; /* in this period: so much was never needed */
static atomic_size_t too_old;	 /* and so still to be discarded */
static atomic_size_t grown;	 /* since caches were last shrunk for that */

void myalloc_reclaim_init(void)
{
	WRITE_ONCE(myalloc_over_soft_limit, false);
	WRITE_ONCE(myalloc_bytes_outside_heap, 0);
	WRITE_ONCE(claimed[SCOPE_THREAD], 0);
	WRITE_ONCE(claimed[SCOPE_SHARED], 0);
	WRITE_ONCE(period_start, myalloc_now());
	WRITE_ONCE(least_idle, 0);
	WRITE_ONCE(too_old, 0);
	WRITE_ONCE(grown, 0);
	myalloc_shrinkers_init();
}

static size_t idle_bytes(void)
{
	return heap_usage(myalloc_heap).idle;
}

static size_t all_claimed(void)
{
	return READ_ONCE(claimed[SCOPE_THREAD]) +
	       READ_ONCE(claimed[SCOPE_SHARED]);
}

/*
 * Pages given back have to be faulted in again, which costs far more than any
 * allocation. A program that juggles a few big buffers leaves holes of several
 * times its live size, so it may keep those, up to a point.
 */
static size_t idle_bound(void)
{
	size_t live = excess(heap_usage(myalloc_heap).allocated, all_claimed());

	return max_size(IDLE_ALLOWANCE, min_size(IDLE_PER_LIVE_BYTE * live,
						 IDLE_FOR_BUFFERS + live / 2));
}

bool myalloc_may_claim(enum cache_scope scope, size_t bytes)
{
	return READ_ONCE(claimed[scope]) + bytes <=
	       (scope == SCOPE_SHARED ? SHARED_CLAIMS_MAX : idle_bound() / 2);
}

bool myalloc_claim(enum cache_scope scope, size_t bytes)
{
	if (is_over_soft_limit() || !myalloc_may_claim(scope, bytes))
		return false;
	atomic_fetch_add(&claimed[scope], bytes);
	return true;
}

void myalloc_unclaim(enum cache_scope scope, size_t bytes)
{
	atomic_fetch_sub(&claimed[scope], bytes);
}

void myalloc_reclaim_room(void)
{
	myalloc_shrink(excess(myalloc_now(), CACHE_TURN_MS), 1);
}

/*
 * What lies in caches while new pages are used adds to the program's peak. But
 * a cache is dear to fill again, so the more is cached, the longer the step.
 */
void myalloc_reclaim_by_growth(size_t fresh)
{
	size_t step =
		max_size(all_claimed() / GROWTH_STEP_FRACTION, GROWTH_STEP_MIN);

	if (!fresh || atomic_fetch_add(&grown, fresh) + fresh < step)
		return;
	WRITE_ONCE(grown, 0);
	shrink_oldest(GROWTH_SHRINKS);
}

/* Discard up to @bytes, but leave what the program has asked to keep. */
static void discard(size_t bytes)
{
	size_t idle = idle_bytes(), keep = (size_t)option(ALLOCATOR_OPT_KEEP);

	if (bytes && idle > keep)
		heap_discard_idle(myalloc_heap,
				  max_size(excess(idle, bytes), keep));
}

static void reclaim_by_soft_limit(size_t share)
{
	size_t limit = (size_t)option(ALLOCATOR_OPT_SOFT_LIMIT);
	struct heap_usage heap = heap_usage(myalloc_heap);
	size_t total = heap.allocated + heap.idle +
		       READ_ONCE(myalloc_bytes_outside_heap);
	bool over = limit && total > limit;

	if (over != is_over_soft_limit())
		WRITE_ONCE(myalloc_over_soft_limit, over);
	if (!over)
		return;
	shrink_oldest(SHRINK_BATCH);
	if (idle_bytes() > IDLE_OVER_LIMIT)
		discard(max_size(share, DISCARD_SHARE));
}

/* The bound falls as the program frees, and may fall below what is claimed. */
static void reclaim_by_amount(size_t share)
{
	size_t left;

	for (int i = 0; i < SHRINK_BATCH && !myalloc_may_claim(SCOPE_THREAD, 0);
	     i++)
		shrink_oldest(1);

	left = max_size(excess(idle_bound(), all_claimed()), LEAST_IDLE_BOUND);
	if (idle_bytes() > left)
		discard(min_size(excess(idle_bytes(), left - DISCARD_MARGIN),
				 share));
}

/* After a whole period with no call, all that is idle is old. */
static void end_period(uint64_t length)
{
	size_t idle = idle_bytes();

	WRITE_ONCE(too_old,
		   length >= 2 * IDLE_PERIOD_MS ? idle : READ_ONCE(least_idle));
	WRITE_ONCE(least_idle, idle);
}

void myalloc_reclaim_by_age(void)
{
	uint64_t start = READ_ONCE(period_start), now = myalloc_now();
	size_t old;

	myalloc_shrink(excess(now, CACHE_AGE_MS), SHRINK_BATCH);
	if (now >= start + IDLE_PERIOD_MS &&
	    atomic_compare_exchange_strong(&period_start, &start, now))
		end_period(now - start);

	if (!READ_ONCE(too_old))
		return;
	old = min_size(atomic_exchange(&too_old, 0), idle_bytes());
	discard(min_size(old, DISCARD_SHARE));
	WRITE_ONCE(too_old, excess(old, DISCARD_SHARE));
	WRITE_ONCE(least_idle, min_size(READ_ONCE(least_idle), idle_bytes()));
}

/*
 * A byte freed adds one idle byte and lowers the bound by at most three, so
 * this share keeps the bound, and no call does the work of another.
 */
void myalloc_reclaim(size_t bytes)
{
	size_t share = (IDLE_PER_LIVE_BYTE + 1) * bytes + DISCARD_MARGIN;

	reclaim_by_soft_limit(share);
	reclaim_by_amount(share);
	if (idle_bytes() < READ_ONCE(least_idle))
		WRITE_ONCE(least_idle, idle_bytes());
	myalloc_reclaim_by_age();
}
