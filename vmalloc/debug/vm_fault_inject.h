/*
 * Fault injection: making one chosen call fail with ENOMEM, so that a test can
 * take the paths that deal with it. Two kinds of call are counted apart.
 */
#ifndef VM_FAULT_INJECT_H
#define VM_FAULT_INJECT_H

#include "vmalloc/lib/vm_util.h"

struct vm_stack_record;

/*
 * In every build: attempts to get address space, which are to map a region, to
 * grow one, or to map pages for the tracker's own records.
 */

/* The @n-th attempt from now fails, once. 0 cancels. */
void vmalloc_fail_nth(size_t n);

/* How many attempts the process has made, including those that failed. */
size_t vmalloc_call_count(void);

/* Count one attempt. Returns true if this attempt must fail. */
bool vm_mapping_must_fail(void);

/*
 * In debug builds: the program's own calls that ask for a block. 
 */

/* While a failure is pending, count only the calls that @may_fail accepts. */
void vm_set_allocation_filter(bool (*may_fail)(void));

/* As above. @notify, unless NULL, is told where the call that fails is. */
void vm_fail_nth_allocation(size_t n,
			    void (*notify)(const struct vm_stack_record *));
size_t vm_allocation_count(void);

/* Called through the hook below. */
bool vm_count_allocation(void);

/* Count this call, once however often it asks. True if it must fail. */
static inline bool allocation_must_fail(void)
{
	return MYALLOC_DEBUG && vm_count_allocation();
}

#endif /* VM_FAULT_INJECT_H */
