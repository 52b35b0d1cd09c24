/*
 * heap_costs first|best|worst BLOCKS [OTHER_BLOCKS]
 *
 * With one count: the nanoseconds of a search by list walk, and by the tree.
 * With two: the nanoseconds of a free and an allocation in a heap of each size.
 *
 * Each heap is first aged by random requests under its strategy, so its holes
 * lie where that strategy leaves them.
 */
#include <string.h>

#include "tests/bench/bench.h"
#include "heap/heap_internal.h"

#define FIRST_REGION MIB
#define TRIALS 10
#define WALKS_PER_TRIAL 20
#define STEPS_PER_TRIAL 10000

static const struct strategy {
	const char *name;
	heap_strategy_t id;
	mem_block_t *(*walk)(mem_block_t *head, size_t size, size_t alignment);
} strategies[] = {
	{ "first", HEAP_FIRST_FIT, heap_first_fit },
	{ "best", HEAP_BEST_FIT, heap_best_fit },
	{ "worst", HEAP_WORST_FIT, heap_worst_fit },
};

struct aged_heap {
	heap_t *heap;
	void **live;
	size_t live_count;
	uint64_t random;
};

static size_t next_size(struct aged_heap *aged)
{
	return align_up(random_size(&aged->random, 16, 6), MEM_BLOCK_ALIGNMENT);
}

static void allocate_one(struct aged_heap *aged)
{
	aged->live[aged->live_count++] =
		must_have(heap_allocate(aged->heap, next_size(aged)));
}

static void free_one(struct aged_heap *aged)
{
	size_t i = random_below(&aged->random, aged->live_count);

	if (heap_free(aged->heap, aged->live[i]))
		die("heap_free");
	aged->live[i] = aged->live[--aged->live_count];
}

/* Fill up to @blocks, free and allocated, then hover there for as long again. */
static struct aged_heap age_heap(const struct strategy *strategy, size_t blocks)
{
	struct aged_heap aged = { must_have(heap_init(FIRST_REGION, true)),
				  must_have(calloc(2 * blocks, sizeof(void *))),
				  0, 0 };

	heap_set_strategy(aged.heap, strategy->id);
	for (size_t step = 0; step < 2 * blocks; step++) {
		if (aged.heap->block_count < blocks || aged.live_count < 2)
			allocate_one(&aged);
		else
			free_one(&aged);
	}
	return aged;
}

static double time_operations(struct aged_heap *aged)
{
	double start = seconds_now();

	for (size_t step = 0; step < STEPS_PER_TRIAL; step++) {
		free_one(aged);
		allocate_one(aged);
	}
	return (seconds_now() - start) / STEPS_PER_TRIAL;
}

static double time_walks(struct aged_heap *aged,
			 const struct strategy *strategy)
{
	mem_block_t *volatile chosen;
	double start = seconds_now();

	for (size_t step = 0; step < WALKS_PER_TRIAL; step++)
		chosen = strategy->walk(aged->heap->head, next_size(aged),
					MEM_BLOCK_ALIGNMENT);
	(void)chosen;
	return (seconds_now() - start) / WALKS_PER_TRIAL;
}

static double time_searches(struct aged_heap *aged)
{
	double start = seconds_now();
	heap_block_info_t chosen;

	for (size_t step = 0; step < STEPS_PER_TRIAL; step++)
		heap_find_free_block(aged->heap, next_size(aged), &chosen);
	return (seconds_now() - start) / STEPS_PER_TRIAL;
}

/* The two sides take turns, so that a slow spell of the machine hits both. */
static void compare(const struct strategy *strategy, size_t blocks,
		    size_t other_blocks)
{
	struct aged_heap aged = age_heap(strategy, blocks);
	struct aged_heap other = age_heap(strategy, max_size(other_blocks, 1));
	double first = 0, second = 0;

	for (size_t trial = 0; trial < TRIALS; trial++) {
		if (other_blocks) {
			first += time_operations(&aged);
			second += time_operations(&other);
		} else {
			first += time_walks(&aged, strategy);
			second += time_searches(&aged);
			time_operations(&aged); /* to move the holes */
		}
	}
	printf("%.1f %.1f\n", first * 1e9 / TRIALS, second * 1e9 / TRIALS);
	free(aged.live);
	free(other.live);
}

int main(int argc, char **argv)
{
	long blocks = argc > 2 ? atol(argv[2]) : 0;
	long other_blocks = argc > 3 ? atol(argv[3]) : 0;

	for (size_t i = 0; i < ARRAY_SIZE(strategies); i++) {
		if (blocks > 0 && other_blocks >= 0 &&
		    !strcmp(argv[1], strategies[i].name)) {
			compare(&strategies[i], blocks, other_blocks);
			return EXIT_SUCCESS;
		}
	}
	fputs("usage: heap_costs first|best|worst BLOCKS [OTHER_BLOCKS]\n",
	      stderr);
	return EXIT_FAILURE;
}
