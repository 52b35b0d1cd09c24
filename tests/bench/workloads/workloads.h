/*
 * The synthetic workloads. They know only malloc(), realloc() and free(), so one
 * binary runs on every allocator.
 *
 * Each writes to what it allocates, reads it back before freeing, and returns a
 * sum of what it read. The sum is the same under every correct allocator.
 */
#ifndef WORKLOADS_H
#define WORKLOADS_H

#include "tests/bench/bench.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* One thread's share of a workload. */
struct worker {
	uint64_t (*run)(struct worker *self);
	const void *shared;
	size_t index;
	size_t steps;
	uint64_t sum;
};

/* Start @threads copies of @model, numbered from 0, and add up their sums. */
uint64_t run_threads(size_t threads, struct worker model);

/* In each, @steps is the work of one thread. */
uint64_t small_one_thread(size_t steps);
uint64_t small_two_threads(size_t steps);
uint64_t many_threads(size_t steps);
uint64_t medium_two_threads(size_t steps);
uint64_t huge_churn(size_t steps);
uint64_t big_phases(size_t steps);
uint64_t small_phases(size_t steps);
uint64_t inherited_objects(size_t steps);
uint64_t binary_trees(size_t steps);
uint64_t hash_tables(size_t steps);
uint64_t producer_consumer(size_t steps);
uint64_t false_sharing(size_t steps);
uint64_t growing_buffers(size_t steps);
uint64_t sparse_two_threads(size_t steps);
uint64_t crowd_of_threads(size_t steps);
uint64_t beside_a_big_heap(size_t steps);
uint64_t server(size_t steps);
uint64_t batches(size_t steps);
uint64_t feeders(size_t steps);
uint64_t growing_heaps(size_t steps);
uint64_t growing_lists(size_t steps);

#endif /* WORKLOADS_H */
