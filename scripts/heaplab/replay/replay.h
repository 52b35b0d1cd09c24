/*
 * Replays a trace on an engine, in up to three passes. Each pass has a process
 * of its own, so an allocator may crash or hang, and starts fresh.
 */
#ifndef HEAPLAB_REPLAY_H
#define HEAPLAB_REPLAY_H

#include <stdatomic.h>

#include "engines/engine.h"
#include "lib/cli.h"
#include "lib/shared_memory.h"

#define NO_REQUEST UINT32_MAX
#define DEFAULT_TIMEOUT 10
#define MAX_TIMEOUT 86400
#define TICKS_PER_SECOND 10
#define MAX_SYMBOL_SIZE 32

/*
 * A faulty allocator may read a block's contents as a size or a pointer. What
 * happens next depends on those contents, so a fault can appear in one pass
 * only. To reproduce a fault, repeat the pass that found it.
 */
enum pass {
	PASS_FILLED,   /* checks each block, and fills it with a pattern */
	PASS_UNFILLED, /* checks each block, but writes nothing into it */
	PASS_TIMED     /* measures speed; neither checks nor writes blocks */
};

struct replay {
	const struct trace *trace;
	struct engine engine;
	bool verify;
	unsigned int timeout;	    /* seconds that one request may take */
	unsigned int timeout_ticks; /* if not 0, that time in ticks instead */
	bool is_untimed;	    /* leave out the timed pass */
	bool is_silent;		    /* what the allocator prints is dropped */
	bool is_in_process;	    /* only the first pass, for a debugger */

	/* Each is filled in, unless its memory is NULL. */
	struct shared_region
		observations; /* a struct observation for each request */
	struct shared_region write_log;
};

enum verdict {
	VERDICT_UNFINISHED,
	VERDICT_VALID,
	VERDICT_FAULT,
	VERDICT_CANNOT_START /* such as a library that does not load */
};

/* A 32-bit process may fill this in, so the fields of 8 bytes come first. */
struct outcome {
	struct measures measures;
	/* A byte that had the wrong contents, and its address before a realloc. */
	uint64_t damaged_address, moved_from;
	uint64_t fixed_heap_size; /* after a NULL from a heap that never grew */

	enum verdict verdict;
	enum pass pass;	  /* the one that failed, or else the first */
	int fatal_signal; /* as the 32-bit runner reports it; or 0 */
	char cause[MAX_CAUSE_SIZE];
	bool is_policy;
	bool has_verifier;
	/* The engine's, or "". */
	char caveat[MAX_CAUSE_SIZE], guess[MAX_CAUSE_SIZE];
	char missing_realloc[MAX_SYMBOL_SIZE]; /* "" unless one was needed */

	/* Written by the pass, and watched by its parent for signs of life. */
	_Atomic uint32_t request;   /* the one in progress, or NO_REQUEST */
	_Atomic uint32_t heartbeat; /* counts work outside any request */
	volatile bool is_touching_block; /* so a crash is not in the engine */
};

/* Runs each pass that applies, until one fails. Only the first may print. */
void replay(const struct replay *replay, struct outcome *outcome);

/* Runs only @pass. */
void replay_pass(const struct replay *replay, enum pass pass,
		 struct outcome *outcome);

/* A pass starts the engine, and sets the verdict. */
typedef void (*pass_t)(struct replay *replay, struct outcome *outcome);

/* Runs the function @pass as the only pass. */
void replay_with(const struct replay *replay, pass_t pass,
		 struct outcome *outcome);

/* Only loads @engine. @outcome says whether it can start, and is a policy. */
void probe_engine(const struct engine *engine, struct outcome *outcome);

/* The kind of a fault is the part of its cause before the colon. */
bool is_fault_of_kind(const struct outcome *outcome, const char *kind);

/* Prints "TRACE:LINE: ENGINE: cause" on standard error. */
void report_fault(const struct replay *replay, const struct outcome *outcome);

/* Sets the verdict and its cause. Returns false, for the caller to pass on. */
bool fault(struct outcome *outcome, const char *format, ...) PRINTF_LIKE(2);

bool start_engine(struct replay *replay, struct outcome *outcome);
void checked_pass(struct replay *replay, struct outcome *outcome);
void timed_pass(struct replay *replay, struct outcome *outcome);

#endif /* HEAPLAB_REPLAY_H */
