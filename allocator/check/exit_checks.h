/* Debug builds: the checks for damage and leaks when a process exits. */
#ifndef MYALLOC_EXIT_CHECKS_H
#define MYALLOC_EXIT_CHECKS_H

#include <sys/types.h>

#include "optional_checks.h"

/* What the variables ask for. Written once, before the first allocation ends. */
struct exit_settings {
	pid_t pid; /* of the process that read them */
	bool list_leaks;
	bool has_bad_variable; /* a variable was bad, so a check may be missing */
	size_t allocation_to_fail, vmalloc_to_fail;
	atomic_bool allocation_failed;
};

extern HIDDEN struct exit_settings myalloc_exit_settings;

/* Called by a destructor: make the checks once the others have run. */
void myalloc_exit_checks_register(void);

/* For _exit(), called from @caller. Returns the status to end with instead. */
int myalloc_exit_checks(int status, const void *caller);

bool myalloc_exit_checks_are_running(void);

/* Bracket daemon(), whose child goes on with the parent's blocks as its own. */
void myalloc_exit_checks_hand_over(bool is_next_fork);

/* An exec would wipe out the evidence of any damage. */
void myalloc_check_before_exec(void);

#endif /* MYALLOC_EXIT_CHECKS_H */
