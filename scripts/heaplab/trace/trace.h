/* A trace in memory, and its reader. docs/heaplab.md defines the format. */
#ifndef HEAPLAB_TRACE_H
#define HEAPLAB_TRACE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "lib/slot_map.h"

#define TRACE_VERSION 3
#define MAX_REQUESTS 50000000
#define MAX_LINES 200000000
#define MAX_REQUEST_SIZE PTRDIFF_MAX
#define MAX_NAME_LENGTH 32 /* in bytes */
#define MAX_GIVEN_SIZE ((size_t)1 << (sizeof(size_t) > 4 ? 38 : 26))

/* A unit is a power of 1024: 0 for bytes, then one for each of these. */
#define UNIT_LETTERS "KMG"
#define UNIT_SHIFT 10

/* The slot of "f -1". It never holds a block. */
#define NULL_SLOT 0

enum request_kind {
	REQUEST_ALLOC,
	REQUEST_REALLOC,
	REQUEST_FREE
};

/* The letter of each kind. */
#define REQUEST_LETTERS "arf"

struct request {
	uint64_t id;   /* for a name, its hash */
	size_t size;   /* 0 for a free */
	uint32_t slot; /* stands for the id while it is live; indexes arrays */
	uint32_t line : 28;
	uint32_t unit : 2; /* in which the size was written */
	uint32_t kind : 2;
};

/* Strings, each under a key. */
struct texts {
	struct slot_map slots;
	size_t *starts; /* in @bytes, by slot */
	char *bytes;
	size_t length;
};

/* Every request is possible: no free of a dead id, no second use of a live. */
struct trace {
	const char *name;
	struct request *requests;
	size_t count;
	size_t slot_count;
	size_t peak_payload; /* the most bytes that are live at once */
	size_t peak_index;   /* the first request after which they are */

	/* An exercise gives its heap's size, or its holes. */
	size_t heap_size;
	size_t *holes;
	size_t hole_count;
	bool has_partitions; /* the holes are fixed partitions, for one job each */

	unsigned int largest_unit;
	struct texts names;    /* by id */
	struct texts captions; /* by the request's number; 0: the whole trace */
};

static inline bool trace_is_exercise(const struct trace *trace)
{
	return trace->heap_size || trace->hole_count;
}

/* What the exercise calls its given holes. */
static inline const char *hole_word(const struct trace *trace)
{
	return trace->has_partitions ? "partition" : "hole";
}

/*
 * Reads @file. Warnings go to @messages, as "NAME:LINE: cause", and so does an
 * error, after which the result is false and there is nothing to release.
 */
bool trace_read(struct trace *trace, const char *name, FILE *file,
		FILE *messages);

/* trace_read() from a path, or "-", with messages on standard error. */
bool trace_load(struct trace *trace, const char *path);

void trace_release(struct trace *trace);

/* The string under @key, or NULL. */
const char *texts_find(const struct texts *texts, uint64_t key);

/* Adds a string; or a line to it, if @key is the one that was added last. */
void texts_add(struct texts *texts, uint64_t key, const char *text);

struct request_text {
	char text[MAX_NAME_LENGTH + 32];
};

/* A request in plain numbers, which every version of the format reads. */
struct request_text request_text(const struct request *request);

/* A request, an id and an amount of memory, with @trace's names and units. */
struct request_text format_request(const struct trace *trace,
				   const struct request *request);
struct request_text format_id(const struct trace *trace, uint64_t id);
struct request_text format_size(const struct trace *trace, size_t bytes);

#endif /* HEAPLAB_TRACE_H */
