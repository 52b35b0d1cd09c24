/* Run one workload by name and print its sum; with no argument, list them. */
#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>

#include "workloads.h"

#define MAX_THREADS 256

/* The steps make each last a few tenths of a second on a fast allocator. */
static const struct workload {
	const char *name;
	uint64_t (*run)(size_t steps);
	size_t steps;
	const char *summary;
} workloads[] = {
	{ "small-1", small_one_thread, 24000000,
	  "random sizes, 8 to 512 bytes, on one thread" },
	{ "small-2", small_two_threads, 24000000,
	  "the same work on each of two threads" },
	{ "trees", binary_trees, 12, "build, walk and free big binary trees" },
	{ "hash-tables", hash_tables, 2100000,
	  "fill chained tables of strings, and free them in bucket order" },
	{ "producer-consumer", producer_consumer, 24000,
	  "one thread allocates messages and another frees them" },
	{ "inherited", inherited_objects, 800,
	  "short threads, each taking over the objects of the one before" },
	{ "false-sharing", false_sharing, 150000,
	  "two threads write to tiny objects that began as neighbours" },
	{ "medium-2", medium_two_threads, 1500000,
	  "random sizes, 2 to 128 KiB, on two threads" },
	{ "huge", huge_churn, 1400,
	  "random sizes, 2 to 16 MiB, every page written" },
	{ "realloc", growing_buffers, 800000,
	  "buffers grown by realloc, up to 4 MiB" },
	{ "threads-64", many_threads, 400000,
	  "random sizes, 8 bytes to 4 KiB, on 64 threads" },
	{ "server", server, 10,
	  "long-lived blocks to 1 KiB, replaced at random by ever new threads" },
	{ "feeders", feeders, 1000,
	  "two threads that only allocate, feeding two that only free" },
	{ "batches", batches, 3000,
	  "8 bytes to 16 KiB in batches, a quarter swapped among four threads" },
	{ "sparse-2", sparse_two_threads, 2000000,
	  "random sizes, 2 to 128 KiB, barely touched, on two threads" },
	{ "nodes", growing_heaps, 10,
	  "a heap that grows from nothing to 32 MiB of small nodes" },
	{ "eighths", growing_lists, 500000,
	  "2000 buffers grown by realloc in steps of an eighth" },
	{ "threads-256", crowd_of_threads, 20000,
	  "random sizes, 8 bytes to 4 KiB, on 256 threads" },
	{ "big-heap", beside_a_big_heap, 24000000,
	  "small-1 beside 2.2 GiB of large blocks" },
	{ "phases", big_phases, 10,
	  "fill 200 MiB of big blocks, free them all, and again (only by name)" },
	{ "phases-small", small_phases, 2500,
	  "the same with 4 MiB of objects to 4 KiB (only by name)" },
	{ 0 }
};

static void *thread_main(void *argument)
{
	struct worker *worker = argument;

	worker->sum = worker->run(worker);
	return NULL;
}

uint64_t run_threads(size_t threads, struct worker model)
{
	struct worker workers[MAX_THREADS];
	pthread_t ids[MAX_THREADS];
	uint64_t sum = 0;

	for (size_t i = 0; i < threads; i++) {
		workers[i] = model;
		workers[i].index += i;
		errno = pthread_create(&ids[i], NULL, thread_main, &workers[i]);
		if (errno)
			die("pthread_create");
	}
	for (size_t i = 0; i < threads; i++) {
		pthread_join(ids[i], NULL);
		sum += workers[i].sum;
	}
	return sum;
}

int main(int argc, char **argv)
{
	double scale = argc > 2 ? atof(argv[2]) : 1;

	for (const struct workload *w = workloads; w->name; w++) {
		if (argc == 1) {
			printf("%s\t%s\n", w->name, w->summary);
		} else if (!strcmp(argv[1], w->name) && scale > 0) {
			size_t steps = (size_t)((double)w->steps * scale);

			printf("%" PRIu64 "\n", w->run(steps ? steps : 1));
			return EXIT_SUCCESS;
		}
	}
	if (argc == 1)
		return EXIT_SUCCESS;
	fprintf(stderr, "usage: %s [WORKLOAD [SCALE above 0]]\n", argv[0]);
	return EXIT_FAILURE;
}
