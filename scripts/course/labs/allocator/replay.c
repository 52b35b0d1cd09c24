/*
 * The program that replays a trace and measures your allocator.
 *
 * Utilisation and speed, on the trace that LAB_TRACE names. Both are counts, so
 * the same code gets the same figures every time.
 */
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "request.h"

#if __has_include(<valgrind/callgrind.h>)
#include <valgrind/callgrind.h>
#else
#define RUNNING_ON_VALGRIND 0
#define CALLGRIND_START_INSTRUMENTATION
#define CALLGRIND_TOGGLE_COLLECT
#define CALLGRIND_DUMP_STATS
#endif

/* A trace must fit in this, or in so many times its most live bytes. */
#define LEAST_LIMIT (32 * MB)
#define LIMIT_FACTOR 8

/* In instructions. Counting stops once the mean is sure to be above HOPELESS. */
#define SYSTEM_CALL_COST 2000
#define HOPELESS 2000
#define REQUESTS_PER_DUMP 2000

static struct request *requests;
static size_t request_count;
static struct block *blocks;
static size_t block_count;

static size_t live, peak_live, peak_held, handed_out;

/* The linker puts these symbols around the program's static variables. */
extern char __data_start[], _end[];

/* The kit wrote it: a header as in a .rep file, and then one request a line. */
static void read_trace(void)
{
	const char *path = getenv("LAB_TRACE");
	FILE *file = path ? fopen(path, "r") : NULL;

	expect(file && fscanf(file, "%*u %zu %zu %*u", &block_count,
			      &request_count) == 2,
	       "cannot read the trace that LAB_TRACE names");
	requests = calloc(request_count, sizeof(*requests));
	blocks = calloc(block_count, sizeof(*blocks));
	expect(requests && blocks, "no memory for the trace");
	for (size_t i = 0; i < request_count; i++) {
		struct request *request = &requests[i];
		char kind = 0;

		expect(fscanf(file, " %c %zu", &kind, &request->name) == 2 &&
			       request->name < block_count &&
			       (kind == FREE ||
				fscanf(file, "%zu", &request->size) == 1),
		       "request %zu of %s is damaged", i + 1, path);
		request->kind = kind;
	}
	fclose(file);
}

static const struct block *moving;

static void *allocate_copy_and_free(void *ptr, size_t size)
{
	void *moved = myalloc(size);

	if (moved) {
		memcpy(moved, ptr, size < moving->size ? size : moving->size);
		myfree(ptr);
	}
	return moved;
}

static void *(*resize)(void *ptr, size_t size) = allocate_copy_and_free;

static void prepare(void)
{
	read_trace();
	if (getenv("LAB_REALLOC") && atoi(getenv("LAB_REALLOC")))
		resize = myrealloc;
}

static void serve(struct request request, size_t number, size_t pass)
{
	struct block *block = &blocks[request.name];
	const unsigned char *before = block->start;
	const char *fault;

	live += request.size - block->size;
	if (live > peak_live) {
		peak_live = live;
		vmalloc_set_limit(LIMIT_FACTOR * live > LEAST_LIMIT
					  ? LIMIT_FACTOR * live
					  : LEAST_LIMIT);
	}
	moving = block;
	fault = perform(request, block, resize);
	if (fault)
		lab_fail_with_note(
			"At request %zu of pass %zu over %s (%c %zu %zu), with %zu KiB live: %s",
			number, pass, getenv("LAB_TRACE"), request.kind,
			request.name, request.size, live / KB, fault);
	if (block->start != before)
		handed_out += request.size;
	if (vmalloc_total_allocated() > peak_held)
		peak_held = vmalloc_total_allocated();
}

static void serve_all(size_t pass)
{
	for (size_t i = 0; i < request_count; i++)
		serve(requests[i], i + 1, pass);
}

static int add_thread_locals(struct dl_phdr_info *program, size_t size,
			     void *sum)
{
	(void)size;
	for (size_t i = 0; i < program->dlpi_phnum; i++) {
		if (program->dlpi_phdr[i].p_type == PT_TLS)
			*(size_t *)sum += program->dlpi_phdr[i].p_memsz;
	}
	return 1; /* the libraries come next, and are not yours */
}

/* Static variables count too, or they would be a place to hide records. */
TEST(utilisation)
{
	size_t held = (uintptr_t)_end - (uintptr_t)__data_start;

	dl_iterate_phdr(add_thread_locals, &held);
	prepare();
	serve_all(1);
	held += peak_held;

	/* Until more was handed out than was ever held, nothing shows reuse. */
	for (size_t pass = 2; handed_out <= peak_held; pass++)
		serve_all(pass);
	lab_note("%.2f%% of the memory held was in use",
		 100.0 * (double)peak_live / (double)held);
}

/* Callgrind counts this loop too, so it checks nothing: utilisation has. */
static void serve_quickly(size_t first, size_t end)
{
	for (size_t i = first; i < end; i++) {
		struct block *block = &blocks[requests[i].name];

		if (requests[i].kind == ALLOCATE) {
			block->start = myalloc(requests[i].size);
		} else if (requests[i].kind == FREE) {
			myfree(block->start);
		} else {
			moving = block;
			block->start = resize(block->start, requests[i].size);
		}
		block->size = requests[i].size;
	}
}

/* Have Callgrind write what it has counted since last time, and read that. */
static void add_counts(size_t *instructions, size_t *system_calls)
{
	static int dumps;
	size_t counted = 0, calls_counted = 0;
	char line[4096];
	FILE *file;

	CALLGRIND_DUMP_STATS;
	sprintf(line, "build/count.%d.%d", (int)getpid(), ++dumps);
	file = fopen(line, "r");
	expect(file, "cannot count: Callgrind did not write %s", line);
	unlink(line);
	while (fgets(line, sizeof(line), file))
		sscanf(line, "totals: %zu %zu", &counted, &calls_counted);
	fclose(file);
	expect(counted, "cannot count: Callgrind's file has no totals");
	*instructions += counted;
	*system_calls += calls_counted;
}

TEST(speed)
{
	size_t done = 0, instructions = 0, system_calls = 0, cost = 0;

	expect(RUNNING_ON_VALGRIND,
	       "cannot count: this needs Valgrind and its headers");
	prepare();
	CALLGRIND_START_INSTRUMENTATION;
	while (done < request_count && cost <= HOPELESS * request_count) {
		size_t first = done;

		done += REQUESTS_PER_DUMP;
		done = done < request_count ? done : request_count;
		CALLGRIND_TOGGLE_COLLECT;
		serve_quickly(first, done);
		CALLGRIND_TOGGLE_COLLECT;
		add_counts(&instructions, &system_calls);
		cost = instructions + SYSTEM_CALL_COST * system_calls;
	}
	lab_note(
		"%.1f instructions a request over %s%zu requests, with %zu system calls at %d each",
		(double)cost / (double)done,
		done < request_count ? "the first " : "", done, system_calls,
		SYSTEM_CALL_COST);
}
