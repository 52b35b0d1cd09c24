/* Reads the logs of glibc's mtrace() and of valgrind --trace-malloc=yes. */
#ifndef HEAPLAB_LOG_READER_H
#define HEAPLAB_LOG_READER_H

#include "builder.h"
#include "event_converter.h"

#define MAX_OPEN_CALLS 16

enum log_format {
	LOG_NONE,
	LOG_MTRACE,
	LOG_VALGRIND,
	LOG_LTRACE /* known only to be refused by name */
};

/* Start it zeroed, but for the builder and the format. */
struct log {
	struct builder *builder;
	enum log_format format;
	struct event_converter converter;
	bool has_failed;

	/* Calls whose result is on a later line; the newest is last. */
	struct event open_calls[MAX_OPEN_CALLS];
	int open_count;

	long process;		     /* the one that is read */
	uint32_t other_process_line; /* the first call of another */
	uint32_t malformed_line;     /* forgiven, if it is the last */
};

enum log_format log_format_of(const char *line);

/* Both refuse() what they cannot read. */
bool log_read_line(struct log *log, const char *line);
bool log_end(struct log *log);

#endif /* HEAPLAB_LOG_READER_H */
