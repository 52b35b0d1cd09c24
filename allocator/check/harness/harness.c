/*
 * The public functions of harness.h. Each makes sure that it can work in this
 * build, and then calls the part of the checker that does the work.
 */
#include <unistd.h>

#include "allocator/check/guard_pages.h"
#include "preconditions.h"
#include "sweep.h"
#include "allocator/check/leaks/suppressions.h"
#include "vmalloc/debug/vm_report.h"

/* Both say why not, and set errno. What they guard is not in a release build. */
#define IS_DEBUG (!myalloc_need_debug_build(__func__) && MYALLOC_DEBUG)
#define IS_GUARDED (!myalloc_need_guards(__func__) && MYALLOC_DEBUG)

static bool is_fault(allocator_fault_t fault)
{
	return (unsigned int)fault <= ALLOCATOR_FAULT_VMALLOC;
}

allocator_mark_t allocator_mark(void)
{
	return MYALLOC_DEBUG ? myalloc_take_mark() : 0;
}

static long check(const char *function, allocator_mark_t since, bool only_lost,
		  int fd)
{
	const char *why;

	if (myalloc_need_guards(function) || !MYALLOC_DEBUG)
		return -1;
	why = myalloc_why_cannot_check(since);
	if (why)
		return myalloc_cannot(function, why);
	return myalloc_count_leaks(function, since, only_lost, fd);
}

long allocator_check_leaks(allocator_mark_t since, int fd)
{
	NOTE_CALLER();
	return check(__func__, since, false, fd);
}

long allocator_check_lost(allocator_mark_t since, int fd)
{
	NOTE_CALLER();
	return check(__func__, since, true, fd);
}

void allocator_pause(void)
{
	if (MYALLOC_DEBUG)
		vm_pauses++;
}

void allocator_resume(void)
{
	if (MYALLOC_DEBUG && vm_pauses)
		vm_pauses--;
}

int allocator_suppress(const char *pattern)
{
	if (!pattern)
		return fail(EINVAL);
	return IS_DEBUG ? myalloc_suppress(pattern) : -1;
}

int allocator_explain(const void *addr, int fd)
{
	if (IS_GUARDED)
		return vm_block_explain(fd, addr) ? 0 : fail(ENOENT);
	return -1;
}

int allocator_fail_nth(allocator_fault_t fault, size_t n)
{
	if (!is_fault(fault))
		return fail(EINVAL);

	if (fault == ALLOCATOR_FAULT_VMALLOC)
		vmalloc_fail_nth(n);
	else if (IS_DEBUG && !(n && myalloc_need_malloc(__func__)))
		vm_fail_nth_allocation(n, NULL);
	else
		return -1;
	return 0;
}

long allocator_fail_each(allocator_fault_t fault, int (*body)(void *arg),
			 void *arg, int fd, allocator_sweep_t *out)
{
	allocator_sweep_t unwanted;

	if (!out)
		out = &unwanted;
	*out = (allocator_sweep_t){ 0 };
	if (!is_fault(fault) || !body)
		return fail(EINVAL);
	return IS_GUARDED ? myalloc_sweep(fault, body, arg, fd, out) : -1;
}

int allocator_set_checks(unsigned int checks)
{
	if (checks & ~KNOWN_CHECKS)
		return fail(EINVAL);
	if (!IS_GUARDED)
		return -1;
	myalloc_checks_set(checks);
	return 0;
}

unsigned int allocator_get_checks(void)
{
	myalloc_checks_read_environment();
	return MYALLOC_DEBUG ? READ_ONCE(myalloc_checks) : 0;
}

int allocator_set_guard_budget(size_t blocks)
{
	if (!blocks)
		return fail(EINVAL);
	if (!IS_DEBUG)
		return -1;
	myalloc_guard_pages_set_budget(blocks);
	return 0;
}

long allocator_take_bad_frees(void)
{
	return IS_DEBUG ? (long)atomic_exchange(&vm_bad_frees, 0) : -1;
}
