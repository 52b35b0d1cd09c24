/* Debug builds: finding the cause of a SIGSEGV or a SIGBUS, and reporting it. */
#ifndef MYALLOC_CRASH_REPORT_H
#define MYALLOC_CRASH_REPORT_H

#include <signal.h>

#include "vmalloc/debug/vm_poison.h"

struct crash {
	const siginfo_t *info;
	ucontext_t *context;
	enum {
		CRASH_OTHER,
		CRASH_GUARD_PAGE, /* @finding tells of the block */
		CRASH_STACK_OVERFLOW
	} cause;
	struct vm_finding finding;
	struct vm_stack stack;
};

/* Both are for the signal's handler. This one sets @cause, and is quick. */
void myalloc_crash_find_cause(struct crash *crash);
void myalloc_crash_report(struct crash *crash);

/* The handler calls this first. If the fault is the report's own, it goes on. */
void myalloc_crash_leave_walk(void);

#endif /* MYALLOC_CRASH_REPORT_H */
