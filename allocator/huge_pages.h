/*
 * Which regions get huge pages.
 *
 * One fault for 2 MiB is many times cheaper than 512 faults, but a huge page is
 * all in memory as soon as one byte of it is written. So by default a region
 * gets them only if it is likely to be filled:
 *
 * - Slabs always fill their pages, once there are enough of them.
 * - With large blocks it is up to the program. A region of small pages that it
 *   has mostly written earns credit, and later regions spend that credit. When
 *   it is spent, the next region has small pages again, as the next trial.
 *   Credit is spent only on memory that was given back and is now wanted again.
 *   That is where faults add up; pages that are faulted in once gain little.
 */
#ifndef MYALLOC_HUGE_PAGES_H
#define MYALLOC_HUGE_PAGES_H

#include "internal.h"

enum region_use {
	USE_SPARSE,  /* it will probably not be filled */
	USE_UNKNOWN, /* the program decides */
	USE_DENSE
};

void myalloc_huge_pages_init(void);

/* The VM_* flags for a new region of @length, by the options and the above. */
unsigned int myalloc_region_flags(size_t length, enum region_use use);

/* The region that holds @addr was just mapped with @flags, for USE_UNKNOWN. */
void myalloc_start_trial(const void *addr, unsigned int flags);

/* Judge the trial now, as its region may be about to go. */
void myalloc_end_trial(void);

#endif /* MYALLOC_HUGE_PAGES_H */
