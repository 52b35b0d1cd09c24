/* The engine for --library: a user's own allocator or placement policy. */
#ifndef HEAPLAB_LIBRARY_H
#define HEAPLAB_LIBRARY_H

#include "engines/engine.h"
#include "lib/shared_memory.h"
#include "named_calls.h"

/* What a function returns, as far as its source says. */
enum result_type {
	RESULT_UNKNOWN,
	RESULT_VOID,
	RESULT_BOOL,
	RESULT_INT
};

/* One build of a user's code. The 32-bit runner gets a copy: no pointers. */
struct library {
	char compiled[SHARED_PATH_SIZE]; /* "" unless it was given as source */
	enum result_type init, checkheap, check,
		myinit; /* of mm_init and so on */
	struct named_calls named;

	/* For 32-bit code: the program that loads it, and "" or an emulator. */
	char runner[SHARED_PATH_SIZE], emulator[SHARED_PATH_SIZE];
};

/* A static function is reached through a variable with this prefix. */
#define ADDRESS_PREFIX "heaplab_address_of_"
#define POLICY_SYMBOL "heap_policy"

/* The functions of an interface that heaplab knows without being told. */
struct interface {
	const char *title; /* NULL keeps it out of the list of those known */
	const char *init, *allocate, *release, *reallocate;
	const char *(*set_up)(const struct trace *trace);
};

#define INTERFACE_COUNT 7
extern const struct interface interfaces[INTERFACE_COUNT];

/* Nothing is loaded until the engine starts. */
struct engine library_engine(const char *path, const struct library *library);

static inline bool is_32_bit(const struct engine *engine)
{
	return engine->library && *engine->library->runner;
}

#endif /* HEAPLAB_LIBRARY_H */
