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

/* Set by libmyalloc.so's malloc() and its relatives, for allocator_cleanup(). */
extern HIDDEN atomic_bool myalloc_serves_libc;

/* It is read first, so that threads do not fight over its cache line. */
static inline void note_serves_libc(void)
{
	if (unlikely(!READ_ONCE(myalloc_serves_libc)))
		WRITE_ONCE(myalloc_serves_libc, true);
}

/* Have fork() take the locks in fork.c. Only the first call does anything. */
void myalloc_register_fork_handlers(void);

#endif /* MYALLOC_LIFECYCLE_H */
