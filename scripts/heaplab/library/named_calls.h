/*
 * Calls the functions that --functions and --init name.
 *
 * A call is written as NAME, or as NAME(ARGUMENT,...) to say what it takes.
 * These structs also reach the 32-bit runner, so they hold no pointers.
 */
#ifndef HEAPLAB_NAMED_CALLS_H
#define HEAPLAB_NAMED_CALLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_FUNCTION_NAME 64
#define MAX_ARGUMENTS 4

enum argument_kind {
	ARGUMENT_NUMBER,
	ARGUMENT_SIZE,	      /* of the block, or of the initialiser's area */
	ARGUMENT_PTR,	      /* the block */
	ARGUMENT_PTR_ADDRESS, /* of a variable that holds, or gets, the block */
	ARGUMENT_OLD_SIZE,    /* of a block that is reallocated */
	ARGUMENT_START,	      /* of the area */
	ARGUMENT_END,
	ARGUMENT_HEAP /* a zeroed struct, or what the initialiser returned */
};

struct argument {
	enum argument_kind kind;
	uint32_t number;
};

struct call {
	char name[MAX_FUNCTION_NAME]; /* "" if it was not named */
	bool has_arguments; /* they were given, or have been inferred */
	uint32_t count;
	struct argument arguments[MAX_ARGUMENTS];
};

enum call_role {
	CALL_ALLOCATE,
	CALL_FREE,
	CALL_REALLOCATE,
	CALL_INIT,
	CALL_ROLES
};

struct named_calls {
	struct call calls[CALL_ROLES];
};

/* The values for one call. */
struct call_values {
	uintptr_t of[ARGUMENT_HEAP + 1]; /* by kind */
};

/* Parse the value of an option. They die if it is malformed. */
void parse_functions(struct named_calls *named, const char *text);
void parse_init(struct named_calls *named, const char *text);

struct call_text {
	char text[MAX_FUNCTION_NAME + 16 * MAX_ARGUMENTS];
};

/* The call as it is written in an option. */
struct call_text format_call(const struct call *call);

bool call_takes(const struct call *call, enum argument_kind kind);
void *call_function(void *function, const struct call *call,
		    const struct call_values *values);

#endif /* HEAPLAB_NAMED_CALLS_H */
