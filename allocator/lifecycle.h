/* Starting the allocator on first use. */
#ifndef MYALLOC_LIFECYCLE_H
#define MYALLOC_LIFECYCLE_H

#include "allocator/core/phase.h"

/* Go to PHASE_ALLOCATING. Returns 0, or -1 with ENOMEM. */
int myalloc_begin_first_allocation(void);

static inline int start_allocating(void)
{
	if (likely(LOAD_ACQUIRE(myalloc_phase) == PHASE_ALLOCATING))
		return 0;
	return myalloc_begin_first_allocation();
}

/* Have fork() take the locks in fork.c. Only the first call does anything. */
void myalloc_register_fork_handlers(void);

#endif /* MYALLOC_LIFECYCLE_H */
