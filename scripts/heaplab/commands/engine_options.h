/* Parses --engine, --library and the options of a library into a list of engines. */
#ifndef HEAPLAB_ENGINE_OPTIONS_H
#define HEAPLAB_ENGINE_OPTIONS_H

#include "compiler/user_code.h"

/* These have no letter, so their keys lie above all characters. */
enum {
	OPTION_ENGINE = 256,
	OPTION_LIBRARY,
	OPTION_FUNCTIONS,
	OPTION_INIT,
	OPTION_ALIGN,
	OPTION_BITS,
	OPTION_NO_FILL,
	OPTION_WARNINGS
};

/* clang-format off */
#define ENGINE_OPTIONS                                              \
	{ "engine", required_argument, NULL, OPTION_ENGINE },       \
	{ "library", required_argument, NULL, OPTION_LIBRARY },     \
	{ "functions", required_argument, NULL, OPTION_FUNCTIONS }, \
	{ "init", required_argument, NULL, OPTION_INIT },           \
	{ "align", required_argument, NULL, OPTION_ALIGN },         \
	{ "bits", required_argument, NULL, OPTION_BITS },           \
	{ "no-fill", no_argument, NULL, OPTION_NO_FILL },           \
	{ "warnings", no_argument, NULL, OPTION_WARNINGS }
/* clang-format on */

#define LIBRARY_HELP                                                                        \
	"  --library PATH       add your own allocator or placement policy: a .c file,\n"   \
	"                       a folder of source files, or a shared library\n"            \
	"  --functions ALLOC,FREE[,REALLOC]\n"                                              \
	"                       the names of your functions, if heaplab asks for them\n"    \
	"  --init NAME          your initialisation function, if heaplab asks for it\n"     \
	"  --align N            the alignment that blocks must have; default 8\n"           \
	"  --bits 32|64         the pointer width to compile for; default 64, or 32 for\n"  \
	"                       CS:APP code that needs it\n"                                \
	"  --no-fill            write nothing into the blocks, and so do not check their\n" \
	"                       contents; some faults appear only then\n"                   \
	"  --warnings           print the compiler's warnings in full\n"

/* Start it zeroed, and release it. */
struct engine_list {
	struct engine *engines;
	struct named_calls *named; /* by engine */
	size_t count;
	bool has_builtin;

	bool only_drawable; /* refuse the engines that step cannot draw */
	size_t alignment;   /* 0: what each engine promises */
	bool skips_fill;
	struct code_options options; /* the calls are for the next library */
};

/* Returns whether @key was one of ENGINE_OPTIONS. */
bool engine_option(struct engine_list *chosen, int key);

/* @names is joined by commas, and gets cut up. Dies on a bad one. */
void choose_builtins(struct engine_list *chosen, char *names);

/* Compiles and checks the libraries. Call it once all options are read. */
void prepare_engines(struct engine_list *chosen);

void engine_list_release(struct engine_list *chosen);

#endif /* HEAPLAB_ENGINE_OPTIONS_H */
