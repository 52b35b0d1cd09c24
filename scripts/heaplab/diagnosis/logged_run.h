/*
 * Replays a trace on the build of a user's code that logs each store.
 *
 * This run never gives a verdict. It is used only if it ends as the ordinary
 * build did, so logging can explain a fault but cannot add one.
 */
#ifndef HEAPLAB_LOGGED_RUN_H
#define HEAPLAB_LOGGED_RUN_H

#include "compiler/debug_info.h"
#include "replay/replay.h"
#include "write_log/write_log.h"

/* Start it zeroed. */
struct logged_run {
	const struct write_log *log; /* NULL if there is no usable run */
	size_t first, end; /* the numbers of the writes that it holds */
	size_t pointer_size;
	bool is_unoptimised; /* the log is from the build with -O0 */
	struct outcome outcome;
	struct line_table lines;
	struct symbols symbols;
	struct shared_region region;
};

/*
 * Returns NULL, or why there is no log. If it succeeds, it replaces the
 * observations of @job, whose addresses then match the log's.
 */
const char *logged_run_start(struct logged_run *run, struct replay *job,
			     const struct outcome *expected);
void logged_run_stop(struct logged_run *run);

const struct access *logged_write(const struct logged_run *run, size_t number);

/* The variable of the library that holds @address; or NULL. */
const struct symbol *logged_variable(const struct logged_run *run,
				     uint64_t address);

#endif /* HEAPLAB_LOGGED_RUN_H */
