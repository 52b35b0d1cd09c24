/* Whether the allocator is running, and starting it on first use. */
#ifndef MYALLOC_LIFECYCLE_H
#define MYALLOC_LIFECYCLE_H

#include "internal.h"

enum phase {
	PHASE_STOPPED,
	PHASE_STARTED,
	PHASE_ALLOCATING /* SLABS and GUARDS are now fixed */
};

/* Written under the registry's lock, with release, once all else is ready. */
extern HIDDEN _Atomic enum phase myalloc_phase;

/* Go to PHASE_ALLOCATING. Returns 0, or -1 with ENOMEM. */
int myalloc_begin_first_allocation(void);

static inline int start_allocating(void)
{
	if (likely(LOAD_ACQUIRE(myalloc_phase) == PHASE_ALLOCATING))
		return 0;
	return myalloc_begin_first_allocation();
}

static inline bool is_running(void)
{
	return LOAD_ACQUIRE(myalloc_phase) != PHASE_STOPPED;
}

/*
 * Have fork() call the handlers in fork.c. Only the first call does anything.
 */
void myalloc_register_fork_handlers(void);

#endif /* MYALLOC_LIFECYCLE_H */
