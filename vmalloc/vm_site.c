/* Capturing a call's site, and counting allocations. See vm_site.h. */
#include "vm_site.h"

#if MYALLOC_DEBUG
#include <stdatomic.h>
#include <unwind.h>

#include "vm_tools.h"

/* The program's call lies no deeper than this below the unwinder. */
#define OWN_FRAMES_MAX 32

/* All of the unwinder's code lies within this distance of its entry point. */
#define UNWINDER_REACH (32 * KIB)

__thread struct vm_call vm_this_call;

struct walk {
	struct vm_site *site;
	size_t skipped;
	size_t kept;
};

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *arg)
{
	const void *address = (const void *)_Unwind_GetIP(frame);
	struct walk *walk = arg;

	if (walk->kept || address == vm_this_call.caller)
		walk->site->frames[walk->kept++] = address;
	else
		walk->skipped++;
	if (walk->kept == VM_SITE_FRAMES || walk->skipped == OWN_FRAMES_MAX)
		return _URC_END_OF_STACK;
	return _URC_NO_REASON;
}

/*
 * Once a JIT compiler has registered code, the unwinder calls malloc() and
 * free() with its lock held. Unwinding from there would wait for ever.
 */
static bool is_in_unwinder(const void *caller)
{
	uintptr_t start = (uintptr_t)_Unwind_Backtrace - UNWINDER_REACH;

	return range_holds((const void *)start, 2 * UNWINDER_REACH, caller);
}

/*
 * This is the compiler's own unwinder. backtrace() uses it too, but first loads
 * it with dlopen(), which is not safe from inside malloc().
 */
void vm_site_capture(struct vm_site *site)
{
	static __thread bool unwinding;
	struct walk walk = { .site = site };

	*site = (struct vm_site){ { vm_this_call.caller } };

	/* Memcheck makes unwinding slow, and has stacks of its own. */
	if (!vm_this_call.caller || UNDER_MEMCHECK || unwinding ||
	    is_in_unwinder(vm_this_call.caller))
		return;
	unwinding = true;
	_Unwind_Backtrace(visit_frame, &walk);
	unwinding = false;
}

/* Allocations are numbered from 1. */
static atomic_size_t allocations;
static atomic_size_t allocation_to_fail;
static void (*_Atomic on_failure)(const struct vm_site *);

void vm_fail_nth_allocation(size_t n, void (*notify)(const struct vm_site *))
{
	atomic_store(&on_failure, notify);
	atomic_store(&allocation_to_fail, n ? vm_allocation_count() + n : 0);
}

size_t vm_allocation_count(void)
{
	return atomic_load(&allocations);
}

bool vm_count_allocation(void)
{
	void (*notify)(const struct vm_site *);
	struct vm_site site;
	size_t number;

	if (vm_this_call.counted)
		return false;
	vm_this_call.counted = true;

	/* Relaxed, or ThreadSanitizer would see it order all allocations. */
	number = 1 + atomic_fetch_add_explicit(&allocations, 1,
					       memory_order_relaxed);
	if (number !=
	    atomic_load_explicit(&allocation_to_fail, memory_order_relaxed))
		return false;

	notify = atomic_load(&on_failure);
	if (notify) {
		vm_site_capture(&site);
		notify(&site);
	}
	return true;
}
#endif
