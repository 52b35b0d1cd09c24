/* Debug builds: walking up this thread's stack. Takes no lock of ours. */
#ifndef VM_UNWIND_H
#define VM_UNWIND_H

#include "vm_stack_depot.h"

/* The stack from the return address @caller outwards. It has at least that. */
void vm_unwind_from(const void *caller, struct vm_stack *out);

/* In a signal handler: the stack of the instruction that was interrupted. */
void vm_unwind_signal(struct vm_stack *out);

/* Leave the calling function, and its callers, out of this thread's stacks. */
void vm_unwind_end_here(void);

/* All that a function can still use once the call that it is making returns. */
struct vm_context {
	uintptr_t stack_pointer;
	uintptr_t registers[12];
};

/*
 * The context of the function that the return address @caller is in; or, for
 * NULL, of the one that called exit(). False if it cannot be found.
 */
bool vm_unwind_context(const void *caller, struct vm_context *out);

#endif /* VM_UNWIND_H */
