/* What one --library names: a source file, a folder or a shared library. */
#ifndef HEAPLAB_USER_CODE_H
#define HEAPLAB_USER_CODE_H

#include "compile.h"

struct code_options {
	struct named_calls named; /* by --functions and --init */
	unsigned int bits;	  /* of --bits; 0 lets heaplab choose */
	bool shows_warnings, for_debugger;
};

/* Why the code cannot be run. */
enum code_problem {
	PROBLEM_NONE,
	PROBLEM_UNREADABLE, /* errno says why */
	PROBLEM_NO_SOURCES,
	PROBLEM_NO_ALLOCATOR,	    /* no file of the folder defines one */
	PROBLEM_SEVERAL_ALLOCATORS, /* those files are marked as chosen */
	PROBLEM_COMPILER_ERRORS,
	PROBLEM_NO_32_BITS
};

/* It lasts as long as the process. */
struct user_code {
	const char *path;
	struct code_options options;
	enum code_problem problem;
	const char *obstacle; /* for PROBLEM_NO_32_BITS */

	struct source_files sources; /* none for a shared library */
	struct definitions
		definitions; /* of the chosen files, or the library */
	char *messages;	     /* of the compiler */
	bool is_32_bit;	     /* that is how it is run from now on */

	struct library builds[2]
			     [BUILD_KINDS]; /* the second row is for 32 bits */
	bool has_failed[2][BUILD_KINDS];
};

/* Finds the files and compiles them. Prints nothing: see @problem. */
struct user_code *user_code_open(const char *path,
				 const struct code_options *options);

/* Compiles that build when it is first asked for. NULL if that is not possible. */
const struct library *user_code_build(struct user_code *code,
				      enum build_kind kind, bool is_32_bit);

/* The build that gives the verdict. */
const struct library *user_code_main_build(struct user_code *code,
					   bool is_32_bit);

/* The code must have no problem. */
struct engine user_code_engine(struct user_code *code);

static inline bool has_source(const struct user_code *code)
{
	return code->sources.count;
}

/* Prints one line about the compiler's warnings, or all of them if asked to. */
void report_warnings(const struct user_code *code);

/* The width for which a Makefile beside the code builds it; or 0. */
unsigned int makefile_bits(const struct user_code *code);

/* Whether the code may have been written for -m32, as CS:APP's Makefile has it. */
bool may_be_32_bit_code(const struct user_code *code);

/* Whether the compiler saw a cast between a pointer and a smaller integer. */
bool narrows_pointers(const struct user_code *code);

/* Whether CS:APP's macro WSIZE is defined, with @text in its value. */
bool word_size_has(const struct user_code *code, const char *text);

#endif /* HEAPLAB_USER_CODE_H */
