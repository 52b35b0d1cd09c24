/* What MYALLOC_VERBOSE prints at the start, and MYALLOC_STATS at the end. */
#ifndef MYALLOC_EXIT_REPORT_H
#define MYALLOC_EXIT_REPORT_H

/* The registry's lock is held. */
void myalloc_report_start(void);

/* At exit or allocator_cleanup(), whichever comes first. No lock is held. */
void myalloc_report_stop(void);

#endif /* MYALLOC_EXIT_REPORT_H */
