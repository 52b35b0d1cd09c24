/* Starting the allocator, changing its options, and stopping it. */
#include "allocator/core/shared_heap.h"
#include "allocator/large/giant.h"
#include "allocator/check/checker.h"
#include "allocator/large/large.h"
#include "lifecycle.h"
#include "allocator/core/options.h"
#include "allocator/core/pages.h"
#include "allocator/stats/exit_report.h"
#include "allocator/small/slab_record.h"
#include "allocator/small/small.h"
#include "allocator/stats/stats.h"

atomic_bool myalloc_serves_libc;

static bool is_concurrent; /* under the registry's lock */

/* Pass on to the layers below the options that are theirs. */
static void apply_options(void)
{
	vm_pool_keep_pages((size_t)option(ALLOCATOR_OPT_KEEP) >= GIANT_MIN);
	heap_set_verify_every(myalloc_heap,
			      (size_t)option(ALLOCATOR_OPT_VERIFY_EVERY));
	heap_set_strategy(myalloc_heap,
			  (heap_strategy_t)option(ALLOCATOR_OPT_STRATEGY));
}

static int start_locked(bool concurrent)
{
	if (is_running())
		return 0;

	myalloc_options_read_environment();
	debug_on_start();
	if (myalloc_shared_heap_init(concurrent))
		return fail(ENOMEM);
	myalloc_threads_create_key();
	myalloc_reclaim_init();
	myalloc_pages_init();
	myalloc_small_init();
	myalloc_large_init();
	myalloc_giants_init();
	myalloc_stats_init();
	apply_options();
	myalloc_report_start();

	is_concurrent = concurrent;
	STORE_RELEASE(myalloc_phase, PHASE_STARTED);
	return 0;
}

int allocator_init(int enable_concurrency)
{
	int result;

	myalloc_register_fork_handlers();
	myalloc_registry_lock();
	result = start_locked(enable_concurrency);
	if (!result && enable_concurrency && !is_concurrent)
		result = fail(EBUSY);
	myalloc_registry_unlock();
	return result;
}

int myalloc_begin_first_allocation(void)
{
	int result;

	myalloc_register_fork_handlers();
	myalloc_registry_lock();
	result = start_locked(true);
	if (!result)
		STORE_RELEASE(myalloc_phase, PHASE_ALLOCATING);
	myalloc_registry_unlock();
	return result;
}

int allocator_set_option(allocator_option_t which, intptr_t value)
{
	int result;

	myalloc_registry_lock();
	result = myalloc_option_set(which, value);
	if (!result && is_running()) {
		apply_options();
		/* A new soft limit holds at once. */
		myalloc_reclaim(heap_usage(myalloc_heap).mapped);
	}
	myalloc_registry_unlock();
	return result;
}

/* The lock keeps out threads that are exiting, which nobody can wait for. */
static void stop_locked(void)
{
	STORE_RELEASE(myalloc_phase, PHASE_STOPPED);
	debug_on_stop();
	myalloc_giants_cleanup();
	myalloc_threads_cleanup();
	myalloc_slab_records_cleanup();
	myalloc_shared_heap_cleanup();
}

/* We cannot tell libc's blocks, such as stdout's buffer, from the program's. */
static bool libc_may_hold_blocks(void)
{
	allocator_stats_t stats;

	return READ_ONCE(myalloc_serves_libc) && !allocator_get_stats(&stats) &&
	       stats.live_objects;
}

int allocator_cleanup(void)
{
	if (libc_may_hold_blocks()) {
		allocator_trim();
		return 0;
	}
	if (is_running())
		myalloc_report_stop();

	myalloc_registry_lock();
	if (is_running())
		stop_locked();
	myalloc_registry_unlock();
	return 0;
}

/*
 * Get our key before the program takes many. pthread_setspecific() may call
 * calloc() for a later key, and must not be entered again from inside that.
 */
static __attribute__((constructor(101))) void at_load(void)
{
	myalloc_registry_lock();
	myalloc_threads_create_key();
	myalloc_registry_unlock();
}

/* Nothing is unmapped at exit: other threads and destructors may still run. */
static __attribute__((destructor)) void at_exit(void)
{
	if (is_running())
		myalloc_report_stop();
}

/*
 * For a shared object that has the libraries linked in, this is dlclose(). With
 * a priority, it runs after that object's own destructors.
 */
static __attribute__((destructor(101))) void at_unload(void)
{
	myalloc_threads_unload();
}
