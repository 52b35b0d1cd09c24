/*
 * latency SCALE
 *
 * Time every malloc() and free() of a mixed load on more threads than cores, and
 * print the 99.99th percentile and the slowest, in nanoseconds. A call that the
 * scheduler interrupts counts in full, as it does for the program.
 */
#include <pthread.h>
#include <stdatomic.h>

#include "tests/bench/bench.h"

#define THREADS 8
#define STEPS 500000
#define SLOTS 20000
#define SHARED_SLOTS 1024
#define STEP_NS 25
#define BUCKETS 40000 /* the last takes all that are slower */

struct record {
	uint64_t counts[BUCKETS], slowest, random;
	char *blocks[SLOTS];
};

static struct record records[THREADS];
static char *_Atomic shared[SHARED_SLOTS];
static size_t steps;

static void note(struct record *record, double start)
{
	uint64_t ns = (uint64_t)((seconds_now() - start) * 1e9);

	record->counts[ns / STEP_NS < BUCKETS ? ns / STEP_NS : BUCKETS - 1]++;
	if (ns > record->slowest)
		record->slowest = ns;
}

/* Mostly small blocks, of which one in eight changes threads. */
static void *load(void *argument)
{
	struct record *record = argument;
	uint64_t *random = &record->random;

	for (size_t n = 0; n < steps; n++) {
		char **block = &record->blocks[random_below(random, SLOTS)];
		size_t size = random_size(random, 8, n % 16 ? 7 : 14);
		double start;

		if (n % 8 == 1)
			*block = atomic_exchange(
				&shared[random_below(random, SHARED_SLOTS)],
				*block);
		start = seconds_now();
		free(*block);
		note(record, start);

		start = seconds_now();
		*block = must_have(malloc(size));
		note(record, start);
		(*block)[0] = (*block)[size - 1] = 1;
	}
	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t threads[THREADS];
	uint64_t slower = 0, slowest = 0;
	size_t bucket = BUCKETS;

	steps = (size_t)(STEPS * (argc > 1 ? atof(argv[1]) : 1)) + 1;
	for (size_t i = 0; i < THREADS; i++) {
		records[i].random = i;
		if (pthread_create(&threads[i], NULL, load, &records[i]))
			die("pthread_create");
	}
	for (size_t i = 0; i < THREADS; i++) {
		pthread_join(threads[i], NULL);
		if (records[i].slowest > slowest)
			slowest = records[i].slowest;
	}

	while (slower <= 2 * steps * THREADS / 10000 && bucket--) {
		for (size_t i = 0; i < THREADS; i++)
			slower += records[i].counts[bucket];
	}
	printf("%zu %llu\n", (bucket + 1) * STEP_NS,
	       (unsigned long long)slowest);
	return EXIT_SUCCESS;
}
