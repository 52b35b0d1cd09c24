/*
 * Churn: keep a table of live blocks, and again and again replace a random one
 * by a block of a random size. The workloads differ in sizes and in threads.
 */
#include <pthread.h>

#include "workloads.h"

/* No system has smaller pages, so this stride reaches every page. */
#define TOUCH_STRIDE (4 * KIB)
#define STEPS_PER_SHORT_THREAD 10000

struct shape {
	size_t slots;
	size_t min_size;
	size_t doublings;
	size_t stride; /* between the bytes that are written */
};

static const struct shape small = { 8192, 8, 6, TOUCH_STRIDE };
static const struct shape mixed = { 1024, 8, 9, TOUCH_STRIDE };
static const struct shape medium = { 512, 2 * KIB, 6, TOUCH_STRIDE };
static const struct shape sparse = { 512, 2 * KIB, 6, MIB };
static const struct shape huge = { 12, 2 * MIB, 3, TOUCH_STRIDE };

struct table {
	struct shape shape;
	unsigned char **blocks;
	uint64_t random;
};

static inline unsigned char *new_block(struct table *table)
{
	size_t size = random_size(&table->random, table->shape.min_size,
				  table->shape.doublings);
	unsigned char *block = must_have(malloc(size));

	for (size_t at = 0; at < size; at += table->shape.stride)
		block[at] = (unsigned char)size;
	block[size - 1] = (unsigned char)size;
	return block;
}

static struct table fill_table(const struct shape *shape, size_t seed)
{
	struct table table = { *shape, NULL, seed };

	table.blocks = must_have(malloc(shape->slots * sizeof(*table.blocks)));
	for (size_t i = 0; i < shape->slots; i++)
		table.blocks[i] = new_block(&table);
	return table;
}

/* @table comes by value so that it can stay in registers across the calls. */
static uint64_t churn_table(struct table table, size_t steps)
{
	uint64_t sum = 0;

	while (steps--) {
		size_t i = random_below(&table.random, table.shape.slots);

		sum += table.blocks[i][0];
		free(table.blocks[i]);
		table.blocks[i] = new_block(&table);
	}
	return sum;
}

static void free_table(struct table *table)
{
	for (size_t i = 0; i < table->shape.slots; i++)
		free(table->blocks[i]);
	free(table->blocks);
}

/* All tables are live at once, so the peak does not depend on the scheduler. */
static pthread_barrier_t all_filled;

static uint64_t churn_own_table(struct worker *self)
{
	struct table table = fill_table(self->shared, self->index);
	uint64_t sum;

	pthread_barrier_wait(&all_filled);
	sum = churn_table(table, self->steps);
	free_table(&table);
	return sum;
}

static uint64_t churn(size_t threads, const struct shape *shape, size_t steps)
{
	struct worker model = { .run = churn_own_table,
				.shared = shape,
				.steps = steps };

	pthread_barrier_init(&all_filled, NULL, threads);
	return threads == 1 ? model.run(&model) : run_threads(threads, model);
}

uint64_t small_one_thread(size_t steps)
{
	return churn(1, &small, steps);
}

uint64_t small_two_threads(size_t steps)
{
	return churn(2, &small, steps);
}

uint64_t many_threads(size_t steps)
{
	return churn(64, &mixed, steps);
}

uint64_t medium_two_threads(size_t steps)
{
	return churn(2, &medium, steps);
}

uint64_t sparse_two_threads(size_t steps)
{
	return churn(2, &sparse, steps);
}

uint64_t crowd_of_threads(size_t steps)
{
	return churn(256, &mixed, steps);
}

/* Small objects come and go in a program that holds gigabytes besides. */
uint64_t beside_a_big_heap(size_t steps)
{
	static const struct shape ballast = { 1500, MIB, 1, 2 * MIB };
	struct table table = fill_table(&ballast, 0);
	uint64_t sum = churn(1, &small, steps);

	free_table(&table);
	return sum;
}

uint64_t huge_churn(size_t steps)
{
	return churn(1, &huge, steps);
}

/* Not churn: the whole table comes and goes. */
static uint64_t phases(struct shape shape, size_t steps)
{
	uint64_t sum = 0;

	while (steps--) {
		struct table table = fill_table(&shape, steps);

		sum += table.blocks[0][0];
		free_table(&table);
	}
	return sum;
}

uint64_t big_phases(size_t steps)
{
	return phases((struct shape){ 60, MIB, 3, TOUCH_STRIDE }, steps);
}

uint64_t small_phases(size_t steps)
{
	return phases((struct shape){ 4096, 64, 6, TOUCH_STRIDE }, steps);
}

static uint64_t churn_inherited_table(struct worker *self)
{
	struct table table = *(const struct table *)self->shared;

	table.random += self->index;
	return churn_table(table, self->steps);
}

/* A server that starts a thread for each request, on data that outlives it. */
static uint64_t start_short_threads(struct worker *self)
{
	struct table table = fill_table(&small, self->index);
	struct worker heir = { .run = churn_inherited_table,
			       .shared = &table,
			       .steps = STEPS_PER_SHORT_THREAD };
	uint64_t sum = 0;

	for (; heir.index < self->steps; heir.index++)
		sum += run_threads(1, heir);
	free_table(&table);
	return sum;
}

uint64_t inherited_objects(size_t steps)
{
	return run_threads(2, (struct worker){ .run = start_short_threads,
					       .steps = steps });
}
