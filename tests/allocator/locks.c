/* Which calls take which locks: none on the fast path, each where it must. */
#include <unistd.h>

#include "allocator/core/shared_heap.h"
#include "allocator/small/bin.h"
#include "allocator/large/large.h"
#include "allocator/small/slab_record.h"
#include "vmalloc/vm_backend.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

/*
 * How long a call is watched for getting past a held lock. A slow machine can
 * only make a fault go unseen; it cannot make a test fail.
 */
#define WATCH_MICROSECONDS 5000

static void churn(void *rounds)
{
	void *ring[64] = { 0 };

	for (size_t i = 0; i < *(size_t *)rounds; i++) {
		size_t at = i % COUNT_OF(ring);

		must_free(ring[at]);
		ring[at] = must_alloc(1 + at * at);
	}
	for (size_t at = 0; at < COUNT_OF(ring); at++)
		must_free(ring[at]);
}

TEST(a_million_warm_calls_on_two_threads_never_take_the_mutex,
     TAGS("no-valgrind"))
{
	size_t rounds = 1000, locks, maps;
	struct helper helper;

	verify_seldom();
	helper_start(&helper);
	helper_run(&helper, churn, &rounds);
	churn(&rounds);
	locks = stats_now().heap_lock_count;
	maps = vmalloc_call_count();
	expect(locks, "warming up took no lock, so the count is broken");

	rounds = test_rounds(1000000);
	helper_begin(&helper, churn, &rounds);
	churn(&rounds);
	helper_wait(&helper);
	expect_size(stats_now().heap_lock_count, locks);
	expect_size(vmalloc_call_count(), maps);
	helper_stop(&helper);
}

static void alloc_and_free(void *size)
{
	must_free(must_alloc(*(size_t *)size));
}

enum lock {
	REGISTRY,
	OWNER, /* the main thread's */
	CALLER,
	ORPHANAGE,
	CALLERS_CACHE,
	SHARED_CACHE,
	SHRINKERS,
	SLAB_RECORDS,
	HEAP,
	VMALLOC,
	LOCK_COUNT
};

static struct helper caller;
static struct owner *callers_state;
static struct cache *callers_cache;

static void set_held(enum lock lock, bool held)
{
	static void (*const calls[LOCK_COUNT][2])(void) = {
		[REGISTRY] = { myalloc_registry_unlock, myalloc_registry_lock },
		[HEAP] = { myalloc_shared_heap_unlock,
			   myalloc_shared_heap_lock },
		[VMALLOC] = { vmalloc_unlock, vmalloc_lock },
	};
	pthread_mutex_t *const mutexes[LOCK_COUNT] = {
		[SHRINKERS] = &myalloc_shrinker_mutex,
		[SLAB_RECORDS] = &myalloc_slab_record_mutex,
	};
	struct thread_state *const states[LOCK_COUNT] = {
		[OWNER] = &this_owner()->state,
		[CALLER] = &callers_state->state,
		[ORPHANAGE] = &myalloc_orphanage.state,
		[CALLERS_CACHE] = &callers_cache->state,
		[SHARED_CACHE] = &myalloc_shared_cache.state,
	};

	if (mutexes[lock] && held)
		pthread_mutex_lock(mutexes[lock]);
	else if (mutexes[lock])
		pthread_mutex_unlock(mutexes[lock]);
	else if (!states[lock])
		calls[lock][held]();
	else if (held)
		spin_lock(&states[lock]->lock);
	else
		spin_unlock(&states[lock]->lock);
}

static void get_state(void *unused)
{
	(void)unused;
	must_free(must_alloc(8));
	must_alloc(LARGE);
	callers_state = this_owner();
	callers_cache = myalloc_thread_cache;
}

static void start_caller(void)
{
	set(ALLOCATOR_OPT_VERIFY_EVERY, 0); /* a check would take a lock too */
	must_free(must_alloc(8));
	helper_start(&caller);
	helper_run(&caller, get_state, NULL);
}

TEST(warm_calls_and_most_remote_frees_finish_while_every_lock_is_held,
     TAGS("no-valgrind"))
{
	size_t size = 8;
	void *mine;

	start_caller();
	mine = must_alloc(size);
	for (enum lock lock = 0; lock < LOCK_COUNT; lock++)
		set_held(lock, true);
	helper_run(&caller, alloc_and_free, &size);
	helper_run(&caller, must_free, mine);
	for (enum lock lock = 0; lock < LOCK_COUNT; lock++)
		set_held(lock, false);
	helper_stop(&caller);
	expect_size(stats_now().live_objects, 1);
}

static bool waits_for(enum lock lock, void (*job)(void *), void *arg)
{
	bool waited;

	set_held(lock, true);
	helper_begin(&caller, job, arg);
	usleep(WATCH_MICROSECONDS);
	waited = sem_trywait(&caller.done);
	set_held(lock, false);
	if (waited)
		helper_wait(&caller);
	return waited;
}

#define expect_wait(lock, job, arg) \
	expect(waits_for(lock, job, arg), #job "(" #arg ") ignored " #lock)

static void alloc(void *size)
{
	must_alloc((size_t)size);
}

TEST(moving_a_slab_waits_for_the_locks_that_guard_it, TAGS("no-valgrind"))
{
	const size_t per_slab = SLAB_SIZE / SMALL_MAX;
	struct batch mine,
		orphans = { .count = per_slab + 1, .size = SMALL_MAX };

	start_caller();
	mine = batch_of(per_slab + 1, SMALL_MAX);
	on_new_thread(batch_alloc, &orphans);

	expect_wait(OWNER, must_free, mine.blocks[0]);
	expect_wait(ORPHANAGE, must_free, orphans.blocks[0]);
	expect_wait(SLAB_RECORDS, must_free, orphans.blocks[per_slab]);
	expect_wait(ORPHANAGE, alloc, (void *)SMALL_MAX);
	expect_wait(CALLER, alloc, (void *)100);
	expect_wait(SLAB_RECORDS, alloc, (void *)200);
	expect_wait(HEAP, alloc, (void *)400);

	mine.blocks[0] = orphans.blocks[0] = orphans.blocks[per_slab] = NULL;
	batch_free(&mine);
	batch_free(&orphans);
	helper_stop(&caller);
}

static struct owner *locked_owner;

static void lock_owner_of(void *slab)
{
	locked_owner = myalloc_lock_owner_of(slab);
	unlock_owner(locked_owner);
}

TEST(a_slab_that_changes_hands_during_the_wait_is_locked_under_its_new_owner,
     TAGS("no-valgrind"))
{
	const void *object;

	start_caller();
	object = must_alloc(SMALL);
	set_held(OWNER, true);
	helper_begin(&caller, lock_owner_of, slab_at(object));
	usleep(WATCH_MICROSECONDS);
	page_map_set_owner(object, &myalloc_orphanage);
	set_held(OWNER, false);
	helper_wait(&caller);

	expect_same(locked_owner, &myalloc_orphanage);
	page_map_set_owner(object, this_owner());
	helper_stop(&caller);
}

TEST(large_and_giant_calls_wait_for_the_mutexes_that_guard_them,
     TAGS("no-valgrind"))
{
	start_caller();
	expect_wait(HEAP, alloc, (void *)LARGE);
	expect_wait(SHRINKERS, must_free, must_alloc(LARGE));
	expect_wait(VMALLOC, alloc, (void *)GIANT);
	expect_wait(VMALLOC, must_free, must_alloc(GIANT));
	helper_stop(&caller);
}

TEST(a_busy_cache_is_passed_by_and_left_as_it_is, TAGS("no-valgrind"))
{
	size_t size = LARGE;

	start_caller();
	helper_run(&caller, alloc_and_free, &size);
	set_held(CALLERS_CACHE, true);
	set_held(SHARED_CACHE, true);
	helper_run(&caller, alloc_and_free, &size);
	expect_size(callers_cache->bytes, LARGE);
	expect_size(callers_cache->hits, 0);
	expect_size(myalloc_shared_cache.bytes, 0);
	set_held(CALLERS_CACHE, false);
	set_held(SHARED_CACHE, false);
	helper_stop(&caller);
}

static void fill_callers_caches(void *unused)
{
	struct batch batch = batch_of(3 * PER_SLAB, OBJECT);

	(void)unused;
	batch_free(&batch);
	must_free(must_alloc(LARGE));
}

/* Holding its locks here is what a thread that is preempted looks like. */
TEST(growth_ageing_and_trimming_wait_for_no_other_thread, TAGS("no-valgrind"))
{
	start_caller();
	helper_run(&caller, fill_callers_caches, NULL);
	set_held(CALLER, true);
	set_held(CALLERS_CACHE, true);
	advance_clock(10 * AGE_MS);
	must_free(must_alloc(20 * MB));
	allocator_trim();
	set_held(CALLER, false);
	set_held(CALLERS_CACHE, false);

	expect_size(stats_now().cached_bytes, 2 * SLAB_SIZE + LARGE);
	advance_clock(AGE_MS);
	must_free(must_alloc(UNCACHED));
	expect_size(stats_now().cached_bytes, 0);
	helper_stop(&caller);
}

static void alloc_on_new_thread(void *size)
{
	on_new_thread(alloc, size);
}

TEST(a_thread_that_starts_or_exits_waits_for_the_locks_that_guard_that,
     TAGS("no-valgrind"))
{
	start_caller();
	expect_wait(REGISTRY, alloc_on_new_thread, (void *)100);
	expect_wait(ORPHANAGE, alloc_on_new_thread, (void *)200);
	helper_stop(&caller);
}

static void use_every_lock(void *unused)
{
	(void)unused;
	verify_and_clean_up();
}

static void fork_and_use_every_lock(void *unused)
{
	in_child(fork, use_every_lock, unused);
}

/* If it did not wait, the child would find the lock held for ever. */
TEST(fork_waits_for_every_lock, TAGS("heavy"), TIMEOUT(10))
{
	start_caller();
	for (enum lock lock = 0; lock < LOCK_COUNT; lock++)
		expect(waits_for(lock, fork_and_use_every_lock, NULL),
		       "fork() ignored lock %d", (int)lock);
	helper_stop(&caller);
}
