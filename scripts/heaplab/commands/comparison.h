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
	"  --engine NAME        first, best, worst, all of those (the default), next or\n" \
	"                       buddy. Beside a library, the default is first,best\n" \
	"  --heap-size BYTES    a fixed heap, in which a request may fail; without it,\n" \
	"                       the heap starts as one page and grows\n" \
	"  --header-size BYTES  each block takes this much more than was asked for\n" \
	"  --round BYTES        round each block up to a multiple of this\n" \
	"  --no-coalesce        freed blocks do not merge\n" \
	LIBRARY_HELP \
	"  --timeout SECONDS    when a library's request counts as a hang; default 10\n"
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
