/*
 * The common interface of all allocators that heaplab can run.
 *
 * An engine is an allocator after one interface. Each replay has a process of
 * its own, so an engine keeps its state in statics and is never shut down.
 */
#ifndef HEAPLAB_ENGINE_H
#define HEAPLAB_ENGINE_H

#include "heap.h"
#include "trace/trace.h"

#define MAX_CAUSE_SIZE 768

/* A measure that an engine cannot give. */
#define UNKNOWN (-1.0)

/* docs/strategies.md defines these. Each is UNKNOWN until it is set. */
struct measures {
	double peak_footprint;
	double external_fragmentation;
	double internal_fragmentation;
	double metadata_bytes;
	double ops_per_second;
};

/* Where a block lay, and what the allocator held, after one request. */
struct observation {
	uint64_t block;	    /* 0 if the request left none */
	uint64_t low, high; /* the range of memory that it was cut from */
	uint64_t footprint;
};

struct engine {
	const char *name; /* of a library: its path */
	size_t alignment; /* promised for blocks of more than 8 bytes */
	heap_strategy_t strategy;
	heap_policy_t policy;	       /* if not NULL, in place of that */
	const struct library *library; /* NULL if it is built in */
	struct user_code *code;	       /* what that was built from */
	bool skips_fill; /* heaplab writes nothing into its blocks */

	/* What the pass will do. It sets these before the start. */
	bool is_measured, is_verified;
	/* What a passed verification does not prove; or NULL. */
	const char *caveat;
	/* How its verifier was read, if that may be wrong; or NULL. */
	const char *guess;
	/* The realloc that a library might have had, and has not; or NULL. */
	const char *missing_realloc;

	/* Returns NULL, or why it cannot start. It may fill in what follows. */
	const char *(*start)(struct engine *engine, const struct trace *trace);
	void *(*allocate)(size_t size);
	int (*release)(void *ptr, size_t size);

	/* The rest may be NULL. The first two return NULL, or a fault. */
	const char *(*init)(const struct trace *trace);
	const char *(*observe)(const void *old, size_t old_size,
			       const void *block, size_t size,
			       struct observation *observation);
	void *(*reallocate)(void *ptr, size_t old_size, size_t size);
	int (*resize_in_place)(void *ptr, size_t size);
	size_t (*usable_size)(void *ptr, size_t size);
	int (*verify)(void);
	void (*after_request)(void);
	size_t (*metadata_bytes)(void);
	size_t (*fixed_size)(void); /* of a heap that has never grown; or 0 */
	void (*finish)(struct measures *measures);
};

/* The fits come first. "all" leaves out next fit, and buddy_engine. */
#define BUILTIN_ENGINE_COUNT 7
extern const struct engine builtin_engines[BUILTIN_ENGINE_COUNT];

/* Does it place blocks in a heap of layer 3? */
bool engine_is_fit(const struct engine *engine);

/* Makes @engine a heap of layer 3 under @policy, and starts it. */
const char *engine_start_policy(struct engine *engine, heap_policy_t policy,
				const struct trace *trace);

/* Allocates a new block, copies the contents, and frees the old block. */
void *engine_move_block(const struct engine *engine, void *ptr, size_t old_size,
			size_t size);

/* Reallocates by whatever means @engine has. @ptr is a block, @size not 0. */
void *engine_reallocate(const struct engine *engine, void *ptr, size_t old_size,
			size_t size);

#endif /* HEAPLAB_ENGINE_H */
