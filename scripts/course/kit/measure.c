/*
 * A benchmark that times your code on the allocations of real programs.
 *
 * Utilisation and speed: replaying the allocations of a real program, which are
 * in the file that LAB_TRACE names, through myalloc() and myfree().
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "testing.h"
#include "vmalloc.h"

/* The fastest pass counts, of as many as fit in this time. */
#define TIMING_SECONDS 0.03

void *myalloc(size_t size);
int myfree(void *ptr);

/* The linker puts these symbols around the program's static variables. */
extern char __data_start[], _end[];

/* Free block @id if it is live; then, unless @size is 0, allocate it. */
static struct request {
	size_t id, size;
} * requests;
static size_t request_count;

static struct block {
	unsigned char *start;
	size_t size;
} * blocks;
static size_t block_count, live_bytes;

static void read_trace(void)
{
	const char *path = getenv("LAB_TRACE");
	FILE *file = path ? fopen(path, "r") : NULL;

	expect(file && fscanf(file, "%zu %zu", &request_count, &block_count) ==
			       2,
	       "cannot read the trace that LAB_TRACE names");
	requests = calloc(request_count, sizeof(*requests));
	blocks = calloc(block_count, sizeof(*blocks));
	expect(requests && blocks, "no memory for the trace");
	for (size_t i = 0; i < request_count; i++)
		expect(fscanf(file, "%zu %zu", &requests[i].id,
			      &requests[i].size) == 2 &&
			       requests[i].id < block_count,
		       "request %zu of %s is damaged", i + 1, path);
	fclose(file);
}

static void perform(struct request request)
{
	struct block *block = &blocks[request.id];
	unsigned char mark = (unsigned char)request.id;

	if (block->size) {
		expect(block->start[0] == mark &&
			       block->start[block->size - 1] == mark,
		       "a live block of %zu bytes was overwritten",
		       block->size);
		expect(!myfree(block->start), "myfree() refused a live block");
	}
	live_bytes += request.size - block->size;
	block->size = request.size;
	if (block->size) {
		block->start = myalloc(block->size);
		expect(block->start, "myalloc(%zu) failed", block->size);
		block->start[0] = block->start[block->size - 1] = mark;
	}
}

/* Static variables count too, or they would be a place to hide records. */
TEST(utilisation)
{
	size_t statics = (uintptr_t)_end - (uintptr_t)__data_start;
	size_t peak_live = 0, peak_mapped = 0;
	vm_region_t region;

	read_trace();
	for (size_t i = 0; i < request_count; i++) {
		perform(requests[i]);
		expect(!requests[i].size ||
			       !vmalloc_find_region(
				       blocks[requests[i].id].start, &region),
		       "a block lies outside every region of vmalloc()");
		if (live_bytes > peak_live)
			peak_live = live_bytes;
		if (vmalloc_total_allocated() > peak_mapped)
			peak_mapped = vmalloc_total_allocated();
	}
	lab_note("%.2f%% of the memory held was in use",
		 100.0 * (double)peak_live / (double)(peak_mapped + statics));
}

static double processor_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double time_one_pass(void)
{
	double start = processor_seconds();

	for (size_t i = 0; i < request_count; i++)
		perform(requests[i]);
	for (size_t id = 0; id < block_count; id++)
		perform((struct request){ id, 0 });
	return processor_seconds() - start;
}

TEST(speed)
{
	double best = 0;

	read_trace();
	for (double spent = 0; spent < TIMING_SECONDS;) {
		double seconds = time_one_pass();

		if (seconds > 0 && (!best || seconds < best))
			best = seconds;
		spent += seconds;
	}
	lab_note("%.4f million requests a second",
		 (double)request_count / best / 1e6);
}
