/* The engine for --library: someone's own allocator, or placement policy. */
#ifndef HEAPLAB_LIBRARY_H
#define HEAPLAB_LIBRARY_H

#include "engines/engine.h"
#include "lib/shared_memory.h"

/* What a function returns, as far as its source says. */
enum result_type {
	RESULT_UNKNOWN,
	RESULT_VOID,
	RESULT_BOOL,
	RESULT_INT
};

struct library {
	char compiled[SHARED_PATH_SIZE]; /* "" unless it was given as source */
	enum result_type init, checkheap, check; /* of mm_init and so on */
};

/*
 * Compiles @path if it is source, and dies if that fails. Nothing is loaded
 * until the engine starts.
 */
struct engine library_engine(const char *path, bool for_debugger);

#endif /* HEAPLAB_LIBRARY_H */
