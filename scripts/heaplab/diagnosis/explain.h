/* Finds, in a log of stores, the source lines that caused a fault. */
#ifndef HEAPLAB_EXPLAIN_H
#define HEAPLAB_EXPLAIN_H

#include "logged_run.h"

#define NO_WRITE SIZE_MAX

struct explanation {
	char text[8192]; /* whole lines; "" if nothing can be told */
	const struct source_line *line; /* the one to look at first; or NULL */
	size_t write; /* the number of the store that did the damage, or NO_WRITE */
	uint64_t address; /* of the damaged byte or the bad value; or 0 */
};

void explain_fault(struct explanation *explanation,
		   const struct logged_run *run, const struct trace *trace);

/* Adds to the text. */
void explanation_add(struct explanation *explanation, const char *format, ...)
	PRINTF_LIKE(2);

#endif /* HEAPLAB_EXPLAIN_H */
