/*
 * Debug builds: the handler of SIGSEGV, which reports an access to a guard page
 * and passes any other fault on to the program's own handler.
 */
#ifndef MYALLOC_SEGV_H
#define MYALLOC_SEGV_H

#include <signal.h>

#include "vmalloc/lib/vm_util.h"

/* Put the handler in front of whichever there is now. */
void myalloc_segv_install(void);
bool myalloc_segv_is_installed(void);

/*
 * Stand in for the program's sigaction(SIGSEGV, @action, @old), so that the
 * handler stays in front. False, with nothing done, if it is not installed.
 */
bool myalloc_segv_exchange(const struct sigaction *action,
			   struct sigaction *old);

#endif /* MYALLOC_SEGV_H */
