/* What the options of heaplab check, or of heaplab-memcheck, ask for. */
#ifndef HEAPLAB_CHECK_SETTINGS_H
#define HEAPLAB_CHECK_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#define GUARD_EXACT "guard-exact"
#define DEFAULT_WAIT_SECONDS 10

struct check_settings {
	char **command;
	const char *guard, *leaks; /* as words of MYALLOC_CHECK */
	bool allows_mismatch, allows_bad_myfree, reports_reachable;
	int fault_status; /* 0: the program's own */
	unsigned int
		wait_seconds; /* for the processes that outlive the first */

	bool sweeps, finds_uninit, counts_bad_alloc;
	size_t fail, first, last;
	unsigned int run_seconds; /* 0: the default */

	FILE *log; /* until start_log() has opened @log_path, if there is one */
	const char *log_path, *json_path;

	/* Only heaplab-memcheck sets these. */
	bool is_memcheck, is_quiet;
	bool forgives_lost, forgives_reachable; /* shown, but no faults */
	size_t frames_max;			/* 0: no limit */
};

#endif /* HEAPLAB_CHECK_SETTINGS_H */
