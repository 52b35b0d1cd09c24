/* Fault injection: count calls, and make the chosen one fail. */
#include <unistd.h>

#include "vm_fault_inject.h"
#include "vmalloc/debug/stack/vm_symbolizer.h"
#include "vm_report.h"

static void set_call_to_fail(struct vm_fail_counter *counter, size_t n)
{
	atomic_store(&counter->call_to_fail,
		     n ? atomic_load(&counter->calls_made) + n : 0);
}

/* Relaxed, or ThreadSanitizer would see it order all the calls it counts. */
static bool count_call(struct vm_fail_counter *counter)
{
	size_t number = 1 + atomic_fetch_add_explicit(&counter->calls_made, 1,
						      memory_order_relaxed);

	return number == atomic_load_explicit(&counter->call_to_fail,
					      memory_order_relaxed);
}

static struct vm_fail_counter mappings;

void vmalloc_fail_nth(size_t n)
{
	set_call_to_fail(&mappings, n);
}

size_t vmalloc_call_count(void)
{
	return atomic_load(&mappings.calls_made);
}

bool vm_mapping_must_fail(void)
{
	return count_call(&mappings);
}

#if MYALLOC_DEBUG
static struct vm_fail_counter allocations;
static void (*_Atomic on_failure)(const struct vm_stack_record *);

void vm_fail_nth_allocation(size_t n,
			    void (*notify)(const struct vm_stack_record *))
{
	atomic_store(&on_failure, notify);
	set_call_to_fail(&allocations, n);
}

size_t vm_allocation_count(void)
{
	return atomic_load(&allocations.calls_made);
}

static bool is_armed(const struct vm_fail_counter *counter)
{
	return atomic_load_explicit(&counter->call_to_fail,
				    memory_order_relaxed) >
	       atomic_load_explicit(&counter->calls_made, memory_order_relaxed);
}

static bool (*_Atomic filter)(void);

void vm_set_allocation_filter(bool (*may_fail)(void))
{
	filter = may_fail;
}

static bool is_the_programs(void)
{
	return !filter || filter();
}

/* "heaplab check --sweep" numbers the calls of all its processes together. */
static bool heaplab_fails_it(void)
{
	if (!count_call(&vm_shared->allocations))
		return false;
	vm_report_one_stack(VM_REPORT_INJECTED_FAILURE, STDERR_FILENO,
			    "the allocation that failed is at",
			    &vm_stack_of_call()->stack);
	return true;
}

bool vm_count_allocation(void)
{
	bool is_swept = vm_shared && is_armed(&vm_shared->allocations);
	void (*notify)(const struct vm_stack_record *);

	if (vm_this_call.counted || vm_pauses)
		return false;
	vm_this_call.counted = true;
	if ((is_swept || is_armed(&allocations)) && !is_the_programs())
		return false;
	if (is_swept && heaplab_fails_it())
		return true;
	if (!count_call(&allocations))
		return false;

	notify = atomic_load(&on_failure);
	if (notify)
		notify(vm_stack_of_call());
	return true;
}
#endif
