/* Compiles a user's source files into a shared library in memory. */
#ifndef HEAPLAB_COMPILE_H
#define HEAPLAB_COMPILE_H

#include "source_files.h"

enum build_kind {
	BUILD_OPTIMISED, /* gives the verdict and the time */
	BUILD_FOR_DEBUGGER,
	BUILD_UNOPTIMISED, /* shows whether a fault depends on optimisation */
	BUILD_LOGGING,	   /* reports each load and store: see write_log.h */
	BUILD_LOGGING_OPTIMISED,
	BUILD_KINDS
};

/*
 * Without gcc-multilib, which cannot be installed beside a cross compiler,
 * -m32 does not find the kernel's headers. Those of x86-64 serve both widths.
 */
#define FLAGS_FOR_32_BITS "-m32 -idirafter /usr/include/x86_64-linux-gnu"

/*
 * Compiles the chosen files, and fills in @library but for its calls, which it
 * reads. @messages gets the compiler's output, for array_free().
 */
bool compile_library(struct library *library,
		     const struct source_files *sources, enum build_kind kind,
		     bool is_32_bit, char **messages);

/* Whether the text of any chosen file holds @text. */
bool sources_mention(const struct source_files *sources, const char *text);

/* The definitions of all chosen files. array_free() the items. */
struct definitions chosen_definitions(const struct source_files *sources);

#endif /* HEAPLAB_COMPILE_H */
