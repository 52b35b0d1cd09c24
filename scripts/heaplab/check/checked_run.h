/* One run of a program with the debug libmyalloc.so preloaded into it. */
#ifndef HEAPLAB_CHECKED_RUN_H
#define HEAPLAB_CHECKED_RUN_H

#include <stdbool.h>

#include "vmalloc/debug/vm_shared.h"

struct check_plan {
	char **command;
	size_t allocation_to_fail; /* 0: none, and they are not counted */
	int input;		   /* its standard input */
	bool is_muted;		   /* its output goes nowhere */
	unsigned int seconds_max;  /* 0: no limit */
};

struct check_result {
	int status; /* as waitpid() gives it */
	bool timed_out;
	bool was_interrupted; /* heaplab itself was sent a signal to end */
	bool is_unchecked;    /* some check could not run */
	struct vm_shared *shared;
	int shared_fd, log;
};

/* Put the library in LD_PRELOAD. Once, before any run. */
void preload_checks(void);

/* Dies if the command cannot be run. */
struct check_result run_checked(const struct check_plan *plan);

/* Copy the reports to standard error. */
void print_reports(const struct check_result *result);

void free_result(struct check_result *result);

#endif /* HEAPLAB_CHECKED_RUN_H */
