/*
 * The checker, as the rest of layer 4 sees it. An algorithm's file includes only
 * this header of the checker. In a release build its hooks compile to nothing.
 * docs/architecture.md has a map of the checker's parts.
 */
#ifndef MYALLOC_CHECKER_H
#define MYALLOC_CHECKER_H

#include "bad_free.h"
#include "red_zones.h"
#include "guard_pages.h"
#include "harness.h"
#include "vmalloc/debug/vm_debug.h"

/* Act on MYALLOC_CHECK and the other variables, the first time only. */
void myalloc_checks_read_environment(void);

static inline void debug_on_start(void)
{
	if (MYALLOC_DEBUG)
		myalloc_guard_init();
	myalloc_checks_read_environment();
}

static inline void debug_on_stop(void)
{
	if (MYALLOC_DEBUG)
		myalloc_guard_pages_cleanup();
}

/* The very first allocation counts too, though it precedes the start. */
static inline bool debug_must_fail(void)
{
	if (MYALLOC_DEBUG)
		myalloc_checks_read_environment();
	return allocation_must_fail();
}

/* @function is about to return EINVAL. libc's and C++'s report for themselves. */
static inline void debug_on_bad_free(const char *function, const void *ptr)
{
	if (!MYALLOC_DEBUG || vm_this_call.form != VM_FORM_NATIVE)
		return;
	myalloc_checks_read_environment(); /* this may be the very first call */
	myalloc_report_bad_free(ptr, is_checking(ALLOCATOR_CHECK_QUIET),
				"myalloc: %s(%p): %s\n", function, ptr,
				myalloc_diagnose(ptr));
}

#endif /* MYALLOC_CHECKER_H */
