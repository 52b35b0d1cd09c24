/*
 * family PATTERN CALL SMALLEST LARGEST LIVE THREADS TURNS SEED
 *
 * One member of the family of random workloads; family.py chooses the numbers.
 * The threads share LIVE bytes of blocks from SMALLEST to LARGEST bytes, and
 * replace them all about TURNS times. Every page of every block is written.
 * It prints a sum of what it read back, which no allocator may change.
 */
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>

#include "tests/bench/bench.h"

#define PAGE 4096
#define MAX_THREADS 64
#define SIZE_COUNT 1024 /* sizes are drawn from a table, which is quick */
#define FIXED_STEPS 32 /* a buffer that grows by a fixed step takes this many */
#define DRIFT 8	       /* by how much drifting sizes change in all */
#define BATCH 64

static enum {
	MALLOC,
	CALLOC,
	ALIGNED
} call;
static size_t sizes[SIZE_COUNT], mean_size, alignment;
static size_t slot_count, thread_count, turns;
static pthread_barrier_t all_here;

struct slot {
	unsigned char *bytes;
	uint32_t size, final_size;
};

struct worker {
	_Alignas(128) struct slot *slots; /* threads share no cache line */
	uint64_t random, sum;
	bool in_order; /* visit the slots in turn, and not at random */
	size_t visits;
};

static struct worker workers[MAX_THREADS];

static size_t any_size(struct worker *self)
{
	return sizes[random_below(&self->random, SIZE_COUNT)];
}

static struct slot *next_slot(struct worker *self, size_t count)
{
	if (!self->in_order)
		return &self->slots[random_below(&self->random, count)];
	if (++self->visits >= count)
		self->visits = 0;
	return &self->slots[self->visits];
}

static void touch(struct slot *slot, size_t from, size_t size)
{
	for (size_t at = from; at < size; at += PAGE)
		slot->bytes[at] = 1;
	slot->bytes[size - 1] = 1;
	slot->size = (uint32_t)size;
}

static void release(struct worker *self, struct slot *slot)
{
	if (slot->bytes)
		self->sum += slot->bytes[0] + slot->bytes[slot->size - 1];
	free(slot->bytes);
	slot->bytes = NULL;
}

static void replace(struct worker *self, struct slot *slot, size_t size)
{
	void *block = NULL;

	release(self, slot);
	if (call == MALLOC)
		block = malloc(size);
	else if (call == CALLOC)
		block = calloc(1, size);
	else if (posix_memalign(&block, alignment, size))
		die("posix_memalign");
	slot->bytes = must_have(block);
	touch(slot, 0, size);
}

static void resize(struct slot *slot, size_t size)
{
	slot->bytes = must_have(realloc(slot->bytes, size));
	touch(slot, slot->size < size ? slot->size : size, size);
}

static void replace_at_random(struct worker *self)
{
	self->in_order = false;
	for (size_t n = turns * slot_count; n; n--)
		replace(self, next_slot(self, slot_count), any_size(self));
}

static void queue(struct worker *self)
{
	self->in_order = true;
	for (size_t n = turns * slot_count; n; n--)
		replace(self, next_slot(self, slot_count), any_size(self));
}

static void fill_and_free(struct worker *self)
{
	for (size_t turn = 0; turn < turns; turn++) {
		for (size_t i = 0; i < slot_count; i++)
			replace(self, &self->slots[i], any_size(self));
		if (!turn)
			pthread_barrier_wait(&all_here);
		for (size_t i = 0; i < slot_count; i++)
			release(self, &self->slots[i]);
	}
}

/* In each turn, a thread replaces the blocks that another thread allocated. */
static void exchange(struct worker *self)
{
	size_t number = (size_t)(self - workers);

	for (size_t turn = 0; turn < turns; turn++) {
		struct slot *slots =
			workers[(number + turn) % thread_count].slots;

		for (size_t first = 0; first < slot_count; first += BATCH) {
			size_t end = first + BATCH < slot_count ? first + BATCH
								: slot_count;

			for (size_t i = first; i < end; i++)
				release(self, &slots[i]);
			for (size_t i = first; i < end; i++)
				replace(self, &slots[i], any_size(self));
		}
		pthread_barrier_wait(&all_here);
	}
}

/* As the sizes grow, fewer slots are used, so that the live bytes stay level. */
static void drift(struct worker *self)
{
	size_t count = slot_count * DRIFT;

	for (size_t turn = 0; turn < turns; turn++) {
		double share = pow(DRIFT, (turn + 1.0) / (double)turns - 1);

		while (count > (size_t)((double)slot_count / share))
			release(self, &self->slots[--count]);
		for (size_t n = count; n; n--)
			replace(self, next_slot(self, count),
				1 + (size_t)((double)any_size(self) * share));
	}
}

static void grow(struct worker *self, size_t (*step)(const struct slot *slot))
{
	for (size_t finished = 0; finished < turns * slot_count;) {
		struct slot *slot = next_slot(self, slot_count);

		if (!slot->bytes || slot->size >= slot->final_size) {
			finished += slot->bytes != NULL;
			slot->final_size = (uint32_t)any_size(self);
			replace(self, slot, 1 + mean_size / FIXED_STEPS);
		} else {
			resize(slot, slot->size + step(slot));
		}
	}
}

static size_t an_eighth(const struct slot *slot)
{
	return slot->size / 8 + 8;
}

static size_t a_fixed_step(const struct slot *slot)
{
	(void)slot;
	return mean_size / FIXED_STEPS + 8;
}

static size_t as_much_again(const struct slot *slot)
{
	size_t left = slot->final_size - slot->size;

	return slot->size < left ? slot->size : left;
}

static void grow_by_eighths(struct worker *self)
{
	grow(self, an_eighth);
}

static void grow_by_steps(struct worker *self)
{
	grow(self, a_fixed_step);
}

static void grow_by_doubling(struct worker *self)
{
	grow(self, as_much_again);
}

/* As a program does that reads input of unknown length into a buffer. */
static void shrink_to_fit(struct worker *self, size_t halves)
{
	for (size_t n = turns * slot_count; n; n--) {
		struct slot *slot = next_slot(self, slot_count);
		size_t size = any_size(self);

		replace(self, slot, size * halves / 2);
		resize(slot, size);
	}
}

static void shrink_to_an_eighth(struct worker *self)
{
	shrink_to_fit(self, 16);
}

static void shrink_by_a_third(struct worker *self)
{
	shrink_to_fit(self, 3);
}

static const struct pattern {
	const char *name;
	void (*run)(struct worker *self);
} patterns[] = {
	{ "random", replace_at_random },
	{ "queue", queue },
	{ "phases", fill_and_free },
	{ "exchange", exchange },
	{ "drift", drift },
	{ "eighths", grow_by_eighths },
	{ "steps", grow_by_steps },
	{ "doubling", grow_by_doubling },
	{ "shrink", shrink_to_an_eighth },
{ "trim", shrink_by_a_third },
	{ 0 },
}, *pattern = patterns;

/* All threads hold their blocks at once, so the scheduler cannot lower the peak. */
static void *work(void *argument)
{
	struct worker *self = argument;

	pattern->run(self);
	pthread_barrier_wait(&all_here);
	for (size_t i = 0; i < slot_count; i++)
		release(self, &self->slots[i]);
	return NULL;
}

/* Each doubling of the size is as likely as the next. */
static void choose_sizes(double smallest, double largest)
{
	size_t total = 0;

	for (size_t i = 0; i < SIZE_COUNT; i++) {
		sizes[i] = (size_t)(smallest * pow(largest / smallest,
						   (double)i / SIZE_COUNT));
		total += sizes[i];
	}
	mean_size = total / SIZE_COUNT;
}

static bool parse(char **words)
{
	while (pattern->name && strcmp(pattern->name, words[1]))
		pattern++;
	call = !strcmp(words[2], "calloc") ? CALLOC : MALLOC;
	if (sscanf(words[2], "aligned-%zu", &alignment) == 1)
		call = ALIGNED;
	choose_sizes(atof(words[3]), atof(words[4]));
	thread_count = (size_t)atol(words[6]);
	turns = (size_t)atol(words[7]);
	if (!pattern->name || !mean_size || thread_count - 1 >= MAX_THREADS)
		return false;
	slot_count = (size_t)atol(words[5]) / thread_count / mean_size + 1;
	return true;
}

int main(int argc, char **argv)
{
	pthread_t threads[MAX_THREADS];
	uint64_t sum = 0;

	if (argc != 9 || !parse(argv)) {
		fputs("usage: family PATTERN CALL SMALLEST LARGEST LIVE THREADS TURNS SEED\n",
		      stderr);
		return EXIT_FAILURE;
	}
	pthread_barrier_init(&all_here, NULL, (unsigned int)thread_count);
	for (size_t i = 0; i < thread_count; i++) {
		size_t room = slot_count * (pattern->run == drift ? DRIFT : 1);

		workers[i].slots = must_have(calloc(room, sizeof(struct slot)));
		workers[i].random = (uint64_t)atol(argv[8]) * MAX_THREADS + i;
		workers[i].in_order = atol(argv[8]) % 2;
	}
	for (size_t i = 1; i < thread_count; i++) {
		if (pthread_create(&threads[i], NULL, work, &workers[i]))
			die("pthread_create");
	}
	work(&workers[0]);
	for (size_t i = 0; i < thread_count; i++) {
		if (i)
			pthread_join(threads[i], NULL);
		sum += workers[i].sum;
	}
	printf("%" PRIu64 "\n", sum);
	return EXIT_SUCCESS;
}
