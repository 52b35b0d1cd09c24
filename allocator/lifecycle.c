/* Starting and stopping the allocator. */
#include "backing.h"
#include "giant.h"
#include "global_cache.h"
#include "harness_internal.h"
#include "lifecycle.h"
#include "options.h"
#include "reclaim.h"
#include "report.h"
#include "slab_record.h"
#include "stats.h"
#include "thread.h"

_Atomic enum phase myalloc_phase;

static bool is_concurrent; /* under the registry's lock */

static int start_locked(bool concurrent)
{
	if (is_running())
		return 0;

	myalloc_options_read_environment();
	harness_start();
	if (myalloc_backing_init(concurrent))
		return fail(ENOMEM);
	if (myalloc_threads_init()) {
		myalloc_backing_cleanup();
		return fail(ENOMEM);
	}
	myalloc_slab_records_init();
	myalloc_global_cache_init();
	myalloc_giants_init();
	myalloc_reclaim_init();
	myalloc_stats_init();
	myalloc_options_apply();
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

/* The lock keeps out threads that are exiting, which nobody can wait for. */
static void stop_locked(void)
{
	STORE_RELEASE(myalloc_phase, PHASE_STOPPED);
	myalloc_global_cache_flush();
	myalloc_giants_cleanup();
	myalloc_threads_cleanup();
	myalloc_slab_records_cleanup();
	myalloc_backing_cleanup();
}

int allocator_cleanup(void)
{
	if (is_running())
		myalloc_report_stop();

	myalloc_registry_lock();
	if (is_running())
		stop_locked();
	myalloc_registry_unlock();
	return 0;
}

/* Nothing is unmapped at exit: other threads and destructors may still run. */
static __attribute__((destructor)) void at_exit(void)
{
	if (is_running())
		myalloc_report_stop();
}
