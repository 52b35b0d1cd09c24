/* The engines that "step" and "view" compare, and the options of both. */
#ifndef HEAPLAB_COMPARISON_H
#define HEAPLAB_COMPARISON_H

#include "engine_options.h"
#include "lib/cli.h"
#include "stepping/player.h"

#define MAX_PLAYERS 8

/* clang-format off */
#define COMPARISON_OPTIONS                               \
	ENGINE_OPTIONS,                                  \
	{ "heap-size", required_argument, NULL, 's' },   \
	{ "header-size", required_argument, NULL, 'H' }, \
	{ "round", required_argument, NULL, 'R' },       \
	{ "no-coalesce", no_argument, NULL, 'C' },       \
	{ "timeout", required_argument, NULL, 'T' }

#define COMPARISON_HELP \
	"  --engine NAME        first, best, worst, all (those three), next or buddy.\n" \
	"                       Separate several strategies with commas. Default: all,\n" \
	"                       or first,best with --library\n" \
	"  --heap-size BYTES    use a heap of fixed size, so that a request may fail;\n" \
	"                       by default the heap starts as one page and grows\n" \
	"  --header-size BYTES  add a header of this size to each block\n" \
	"  --round BYTES        round each block's size up to a multiple of BYTES\n" \
	"  --no-coalesce        do not merge a freed block with its free neighbours\n" \
	LIBRARY_HELP \
	"  --timeout SECONDS    report a hang if your code takes this long on a request;\n" \
	"                       default 10\n"
/* clang-format on */

/* Start it zeroed. */
struct comparison {
	struct engine_list chosen;
	struct rules rules;
	unsigned int timeout;
	struct player players[MAX_PLAYERS];
	size_t count;
};

/* Returns whether @key was one of COMPARISON_OPTIONS. */
bool comparison_option(struct comparison *comparison, int key);

void comparison_start(struct comparison *comparison, const struct trace *trace);

/* Reports each library's fault. Returns the exit status. */
int comparison_finish(struct comparison *comparison);

#endif /* HEAPLAB_COMPARISON_H */
