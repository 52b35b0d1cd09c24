/*
 * Read the environment variables that turn checks on, such as MYALLOC_CHECK.
 * They serve a program that cannot call harness.h, such as one that
 * libmyalloc.so is preloaded into.
 */
#include <stdlib.h>
#include <unistd.h>

#include "checker.h"
#include "exit_checks.h"
#include "allocator/core/option_value.h"
#include "allocator/core/standard_error.h"
#include "allocator/check/leaks/origin.h"
#include "allocator/check/leaks/suppressions.h"
#include "vmalloc/debug/vm_report.h"

/* NULL if it is not set, or cannot be acted on. */
static const char *text_of(const char *name)
{
	const char *text = secure_getenv(name);

	if (!text || !*text)
		return NULL;
	if (MYALLOC_DEBUG)
		return text;
	if (text[0] != '0' || text[1])
		vm_print(STDERR_FILENO,
			 "myalloc: ignoring %s: it needs the debug build\n",
			 name);
	return NULL;
}

static size_t value_of(const char *name, const struct option_kind *kind)
{
	return text_of(name) ? (size_t)myalloc_option_from_variable(name, kind)
			     : 0;
}

static void announce_failure(const struct vm_stack_record *site)
{
	vm_print(STDERR_FILENO,
		 "myalloc: MYALLOC_FAIL_ALLOCATION: this allocation fails\n");
	if (MYALLOC_DEBUG) {
		myalloc_exit_settings.allocation_failed = true;
		vm_report_one_stack(VM_REPORT_TEXT, STDERR_FILENO, "called at",
				    &site->stack);
	}
}

/* The test framework's calls, and libc's for itself, are never made to fail. */
static bool is_call_of_program(void)
{
	enum origin origin = MYALLOC_DEBUG
				     ? myalloc_origin_of(vm_stack_of_call())
				     : BY_PROGRAM;

	return origin == BY_PROGRAM || origin == BY_RUNTIME;
}

static void read_failures(void)
{
	size_t allocation =
		value_of("MYALLOC_FAIL_ALLOCATION", &myalloc_kind_count);
	size_t region = value_of("MYALLOC_FAIL_VMALLOC", &myalloc_kind_count);

	if (MYALLOC_DEBUG)
		vm_set_allocation_filter(is_call_of_program);
	if (MYALLOC_DEBUG && allocation) {
		myalloc_exit_settings.allocation_to_fail = allocation;
		vm_fail_nth_allocation(allocation, announce_failure);
	}
	if (MYALLOC_DEBUG && region) {
		myalloc_exit_settings.vmalloc_to_fail =
			vmalloc_call_count() + region;
		vmalloc_fail_nth(region);
	}
	if (MYALLOC_DEBUG && (allocation || region))
		myalloc_keep_standard_error();
}

static void read_leaks(void)
{
	bool list = value_of("MYALLOC_LEAKS", &myalloc_kind_switch);
	const char *path = text_of("MYALLOC_SUPPRESSIONS");

	if (MYALLOC_DEBUG && list) {
		myalloc_exit_settings.list_leaks = true;
		myalloc_keep_standard_error();
	}
	if (MYALLOC_DEBUG && path && myalloc_suppress_from(path, STDERR_FILENO))
		myalloc_exit_settings.has_bad_variable = true;
}

static void join_heaplab(void)
{
	const char *id =
		MYALLOC_DEBUG ? secure_getenv(VM_SHARED_VARIABLE) : NULL;

	if (!MYALLOC_DEBUG || !id)
		return;
	vm_shared_attach(id);
	if (!text_of("MYALLOC_VERIFY_EVERY"))
		myalloc_start_pacing();
}

static void read_checks(void)
{
	size_t budget = value_of("MYALLOC_GUARD_BUDGET", &myalloc_kind_count);
	const char *words = text_of(CHECKS_VARIABLE);
	unsigned int checks;

	if (MYALLOC_DEBUG && budget)
		myalloc_guard_pages_set_budget(budget);
	if (!MYALLOC_DEBUG || !words)
		return;
	if (!myalloc_checks_parse(words, &checks))
		myalloc_exit_settings.has_bad_variable = true;
	myalloc_checks_set(checks);
	if (!vm_shared && checks & ALLOCATOR_CHECK_ALL)
		myalloc_keep_standard_error();
}

void myalloc_checks_read_environment(void)
{
	static atomic_bool done;
	int saved_errno;

	if (READ_ONCE(done) || atomic_exchange(&done, true))
		return;

	saved_errno = errno;
	if (MYALLOC_DEBUG)
		myalloc_exit_settings.pid = getpid();
	join_heaplab();
	read_failures();
	read_leaks();
	read_checks();
	errno = saved_errno;
}

#if MYALLOC_DEBUG
/* With a priority, it runs after the destructors of the module that it is in. */
static __attribute__((destructor(101))) void at_exit(void)
{
	myalloc_checks_read_environment(); /* it may never have allocated */
	myalloc_exit_checks_register();
}
#endif
