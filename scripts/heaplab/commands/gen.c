/* heaplab gen: writes seeded workloads as traces. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/output.h"
#include "lib/progress.h"
#include "lib/random.h"
#include "trace/trace.h"

/* One request in this many resizes a block, where a pattern resizes at all. */
#define RESIZE_ODDS 10
/* One block in this many outlives its phase. */
#define SURVIVOR_ODDS 8
#define CHAR_SIGN_BIT 0x80

struct block {
	uint64_t id;
	size_t size;
};

struct workload {
	const struct pattern *pattern;
	uint64_t seed;
	size_t requests, max_live, min_size, max_size;
	bool has_header;

	FILE *out; /* NULL on a dry run, which only counts the ids */
	uint64_t random, next_id;
	struct block *ring; /* the live blocks, oldest first, from @head */
	size_t head, live;
	size_t phase;
	bool is_draining;
};

struct pattern {
	const char *name;
	void (*make_request)(struct workload *w);
};

static size_t pick(struct workload *w, size_t low, size_t high)
{
	return (size_t)random_between(&w->random, low, high);
}

/* Every doubling is equally likely, so small sizes are common, as in life. */
static size_t pick_size(struct workload *w, size_t low, size_t high)
{
	size_t doublings = 0;

	while (low << (doublings + 1) < high)
		doublings++;
	low <<= pick(w, 0, doublings);
	return pick(w, low, 2 * low < high ? 2 * low : high);
}

static size_t any_size(struct workload *w)
{
	return pick_size(w, w->min_size, w->max_size);
}

static struct block *nth_oldest(const struct workload *w, size_t n)
{
	return &w->ring[(w->head + n) % w->max_live];
}

static void emit(const struct workload *w, enum request_kind kind,
		 struct block block)
{
	struct request request = { .id = block.id,
				   .size = block.size,
				   .slot = NULL_SLOT + 1,
				   .kind = kind };

	if (w->out)
		fprintf(w->out, "%s\n", request_text(&request).text);
}

/*
 * CS:APP's driver fills a block with the low byte of its id. After a realloc
 * it reads each byte back as a signed char, and so sees damage in any block
 * whose byte is 128 or more. A trace for that driver skips those ids.
 */
static uint64_t new_id(struct workload *w)
{
	if (w->has_header && (w->next_id & CHAR_SIGN_BIT))
		w->next_id += CHAR_SIGN_BIT;
	return w->next_id++;
}

static void allocate(struct workload *w, size_t size)
{
	struct block *block = nth_oldest(w, w->live++);

	*block = (struct block){ new_id(w), size };
	emit(w, REQUEST_ALLOC, *block);
}

static void resize(const struct workload *w, struct block *block, size_t size)
{
	block->size = size;
	emit(w, REQUEST_REALLOC, *block);
}

static void release(struct workload *w, size_t n)
{
	emit(w, REQUEST_FREE, *nth_oldest(w, n));
	w->live--;
	if (n == 0)
		w->head++;
	else
		*nth_oldest(w, n) = *nth_oldest(w, w->live);
}

/* Allocations outnumber frees two to one until the limit holds them back. */
static bool wants_more(struct workload *w)
{
	return !w->live || (w->live < w->max_live && pick(w, 0, 2));
}

static void random_request(struct workload *w)
{
	if (w->live && pick(w, 1, RESIZE_ODDS) == 1) {
		struct block *block = nth_oldest(w, pick(w, 0, w->live - 1));

		resize(w, block, any_size(w));
	} else if (wants_more(w)) {
		allocate(w, any_size(w));
	} else {
		release(w, pick(w, 0, w->live - 1));
	}
}

static void stack_request(struct workload *w)
{
	if (wants_more(w))
		allocate(w, any_size(w));
	else
		release(w, w->live - 1);
}

static void queue_request(struct workload *w)
{
	if (wants_more(w))
		allocate(w, any_size(w));
	else
		release(w, 0);
}

/* The survivors of a phase of small blocks leave holes too small for large. */
static void phases_request(struct workload *w)
{
	size_t middle = w->min_size + (w->max_size - w->min_size) / 8;

	if (w->is_draining && w->live <= w->max_live / SURVIVOR_ODDS) {
		w->is_draining = false;
		w->phase++;
	} else if (w->live == w->max_live) {
		w->is_draining = true;
	}

	if (w->is_draining)
		release(w, pick(w, 0, w->live - 1));
	else if (w->phase % 2)
		allocate(w, pick_size(w, middle, w->max_size));
	else
		allocate(w, pick_size(w, w->min_size, middle));
}

static void grow_request(struct workload *w)
{
	size_t n = pick(w, 0, w->max_live - 1);
	struct block *block = nth_oldest(w, n);
	size_t grown = block->size + block->size / 2 + 1;

	if (n >= w->live)
		allocate(w, w->min_size);
	else if (grown <= w->max_size)
		resize(w, block, grown);
	else
		release(w, n);
}

static const struct pattern patterns[] = {
	{ "random", random_request }, { "stack", stack_request },
	{ "queue", queue_request },   { "phases", phases_request },
	{ "grow", grow_request },
};

/*
 * Takes a copy, so that a second call makes the same trace. Returns the
 * highest id plus one.
 */
static uint64_t generate(struct workload w, FILE *out)
{
	/* In a pipeline, that is left to whoever reads. */
	bool shows_progress = out && ftell(out) >= 0;

	w.out = out;
	w.random = w.seed;
	w.ring = array_new(w.max_live, sizeof(*w.ring));

	/* The last requests free whatever is live. */
	for (size_t left = w.requests; left; left--) {
		if (left <= w.live)
			release(&w, w.pattern->make_request == queue_request
					    ? 0
					    : w.live - 1);
		else if (left == w.live + 1 && w.live)
			resize(&w, nth_oldest(&w, 0), any_size(&w));
		else
			w.pattern->make_request(&w);
		if (shows_progress && left % PROGRESS_STRIDE == 0)
			progress_show("writing", w.requests - left, w.requests);
	}
	progress_clear();
	array_free(w.ring);
	return w.next_id;
}

static const struct pattern *find_pattern(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++)
		if (!strcmp(name, patterns[i].name))
			return &patterns[i];
	die_usage(
		"unknown pattern '%s': expected random, stack, queue, phases or grow",
		name);
}

static void write_trace(const struct workload *w, const char *path)
{
	FILE *out = output_open(path);

	if (w->has_header)
		fprintf(out, "0\n%" PRIu64 "\n%zu\n1\n", generate(*w, NULL),
			w->requests);
	else
		fprintf(out,
			"# heaplab gen --pattern %s --seed %" PRIu64
			" --ops %zu --live %zu --min-size %zu --max-size %zu\n",
			w->pattern->name, w->seed, w->requests, w->max_live,
			w->min_size, w->max_size);
	generate(*w, out);
	output_commit(out);
}

static int gen_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "pattern", required_argument, NULL, 'p' },
		{ "seed", required_argument, NULL, 's' },
		{ "ops", required_argument, NULL, 'n' },
		{ "live", required_argument, NULL, 'l' },
		{ "min-size", required_argument, NULL, 'm' },
		{ "max-size", required_argument, NULL, 'M' },
		{ "header", no_argument, NULL, 'H' },
		{ "output", required_argument, NULL, 'o' },
		HELP_OPTION
	};
	struct workload w = { .pattern = patterns,
			      .seed = 1,
			      .requests = 1000,
			      .max_live = 100,
			      .min_size = 8,
			      .max_size = 4096 };
	const char *path = "-";

	int key;

	while ((key = next_option(argc, argv, ":ho:", options)) != -1) {
		if (key == 'p')
			w.pattern = find_pattern(optarg);
		else if (key == 's')
			w.seed = option_count(0, UINT64_MAX);
		else if (key == 'n')
			w.requests = option_count(1, MAX_REQUESTS);
		else if (key == 'l')
			w.max_live = option_count(1, MAX_REQUESTS);
		else if (key == 'm')
			w.min_size = option_size(1, MAX_REQUEST_SIZE);
		else if (key == 'M')
			w.max_size = option_size(1, MAX_REQUEST_SIZE);
		else if (key == 'H')
			w.has_header = true;
		else
			path = optarg;
	}
	no_operands(argc, argv);
	if (w.min_size > w.max_size)
		die_usage("--min-size %zu is above --max-size %zu", w.min_size,
			  w.max_size);
	write_trace(&w, path);
	return EXIT_SUCCESS;
}

const struct command gen_command = {
	.name = "gen",
	.summary = "generate a random trace from a seed",
	.main = gen_main,
	.help = "Usage: heaplab gen [OPTION]...\n"
		"Write a random trace. The same options give the same trace on every machine.\n\n"
		"  --pattern NAME     random  blocks are freed and resized in any order (default)\n"
		"                     stack   the newest block is freed first\n"
		"                     queue   the oldest block is freed first\n"
		"                     phases  small blocks, then large ones; a few stay live\n"
		"                     grow    buffers grow by reallocation\n"
		"  --seed N           the seed of the random numbers; default 1\n"
		"  --ops N            the number of requests; default 1000\n"
		"  --live N           the most blocks live at once; default 100\n"
		"  --min-size BYTES   the smallest request; default 8\n"
		"  --max-size BYTES   the largest request; default 4K\n"
		"  --header           begin with the four header lines of a CS:APP .rep file\n"
		"  -o, --output FILE  the file to write; default: standard output\n\n"
		"Example:\n"
		"  heaplab gen --pattern phases --seed 7 --ops 5000 -o phases.trace\n",
};
