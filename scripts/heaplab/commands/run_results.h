/* Prints the results of "heaplab run", as a table or as JSON. */
#ifndef HEAPLAB_RUN_RESULTS_H
#define HEAPLAB_RUN_RESULTS_H

#include "diagnosis/explain.h"

struct report {
	bool is_json;
	int name_width; /* of the longest engine name */
	size_t rows;
};

void report_trace(const struct report *report, const struct trace *trace);

/* A fault also goes to standard error, as "TRACE:LINE: ENGINE: cause". */
void report_outcome(struct report *report, const struct replay *replay,
		    const struct outcome *outcome,
		    const struct explanation *explanation);

void report_end(const struct report *report);

#endif /* HEAPLAB_RUN_RESULTS_H */
