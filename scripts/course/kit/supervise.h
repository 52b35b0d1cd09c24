/* Running one test in a process of its own, within limits. */
#ifndef LAB_SUPERVISE_H
#define LAB_SUPERVISE_H

#include <stdbool.h>
#include <stdio.h>

struct limits {
	double seconds; /* sets the limit on steps, and the waits for a hang */
	long megabytes; /* resident */
	bool under_valgrind, sanitized;
};

enum verdict {
	PASSED,
	FAILED,
	REFUSED /* it met a TODO or a forbidden call, which says it all */
};

/*
 * Run @body(@arg), and write to @report what went wrong, or the test's note.
 * It passes only if @body returns: no exit status can stand in for that.
 */
enum verdict supervise(void (*body)(const void *), const void *arg,
		       const struct limits *limits, FILE *report);

#endif /* LAB_SUPERVISE_H */
