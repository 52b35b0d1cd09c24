/*
 * Debug builds: the handler of SIGSEGV. It reports an access to a guard page. It
 * passes any other fault on to the program's own handler, or else reports it.
 */
#ifndef MYALLOC_SEGV_H
#define MYALLOC_SEGV_H

#include <signal.h>

#include "vmalloc/lib/vm_util.h"

/* Install the handler, and remember the program's own. */
void myalloc_segv_install(void);
bool myalloc_segv_is_installed(void);

/*
 * Stand in for the program's sigaction(SIGSEGV, @action, @old), so that the
 * handler stays installed. False, with nothing done, if it is not installed.
 */
bool myalloc_segv_exchange(const struct sigaction *action,
			   struct sigaction *old);

/*
 * After a stack overflow, the handler needs another stack to run on. The thread
 * that installs it gets one. Others can use memory from vm_debug_memory_map().
 */
#define SIGNAL_STACK_SIZE (256 * KIB)

void myalloc_segv_use_stack(void *memory);
void myalloc_segv_free_stack(void *memory);

#endif /* MYALLOC_SEGV_H */
