/* What long-running programs rely on, in resident bytes and kernel mappings. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "whitebox.h"

/* The figures mean nothing under a tool; debug builds would add only time. */
#define MEASURED TAGS("heavy native no-debug"), TIMEOUT(120)

#define GIB (1024 * MB)
#define KEPT_AT_MOST (96 * MB)
#define TRIMMED_AT_MOST (16 * MB)

static size_t baseline;

static void set_up(void)
{
	without_guards();
	set(ALLOCATOR_OPT_VERIFY_EVERY, 0);
	baseline = resident_bytes();
}

FIXTURE(set_up, verify_and_clean_up)

static size_t growth(void)
{
	return max_size(resident_bytes(), baseline) - baseline;
}

/* The kernel's own high-water mark for this process. */
static size_t peak_growth(void)
{
	const char *line = strstr(read_file("/proc/self/status"), "VmHWM:");

	expect(line, "/proc/self/status has no VmHWM");
	return strtoul(line + strlen("VmHWM:"), NULL, 10) * KB - baseline;
}

/* Blocks of up to 256 KiB are marked on every page, and so are resident. */
static struct batch bytes_of(size_t bytes, size_t size)
{
	return (struct batch){ .count = bytes / size, .size = size };
}

enum who {
	THIS_THREAD,
	EXITED_THREAD,
	SLEEPING_THREAD,
	THIS_THREAD_AT_RANDOM,
	BOTH_THREADS, /* the owner and another, in turns and at once */
	WHO_COUNT
};

static void free_every_other(struct batch *batch, size_t first)
{
	for (size_t i = first; i < batch->count; i += 2)
		batch_free_range(batch, i, i + 1);
}

static void free_odd(void *batch)
{
	free_every_other(batch, 1);
}

static void free_a_gibibyte(size_t size, enum who who)
{
	struct batch batch = bytes_of(GIB, size);
	struct helper helper;

	helper_start(&helper);
	if (who == EXITED_THREAD)
		on_new_thread(batch_alloc, &batch);
	else if (who == SLEEPING_THREAD)
		helper_run(&helper, batch_alloc, &batch);
	else
		batch_alloc(&batch);
	expect_between(growth(), GIB - MB, GIB + GIB / 4);

	if (who == THIS_THREAD_AT_RANDOM)
		batch_shuffle(&batch);
	if (who == BOTH_THREADS) {
		helper_begin(&helper, free_odd, &batch);
		free_every_other(&batch, 0);
		helper_wait(&helper);
	}
	batch_free(&batch);

	expect_at_most(growth(), KEPT_AT_MOST);
	allocator_trim();
	expect_at_most(growth(), TRIMMED_AT_MOST);
	helper_stop(&helper);
}

TEST(a_gibibyte_of_small_objects_goes_back, REPEAT(WHO_COUNT), MEASURED)
{
	free_a_gibibyte(512, _i);
}

TEST(a_gibibyte_of_large_blocks_goes_back, REPEAT(WHO_COUNT), MEASURED)
{
	free_a_gibibyte(_i % 2 ? LARGE : 256 * KB, _i);
}

/* Their slabs' records alone come to more than may stay. */
TEST(a_gibibyte_of_tiny_objects_goes_back_with_its_records, MEASURED)
{
	void **list = NULL;

	for (size_t i = 0; i < GIB / 16; i++) {
		void **node = must_alloc(16);

		*node = list;
		list = node;
	}
	while (list) {
		void **next = *list;

		must_free(list);
		list = next;
	}
	expect_at_most(growth(), KEPT_AT_MOST);
	allocator_trim();
	expect_at_most(growth(), TRIMMED_AT_MOST);
}

TEST(memory_freed_by_one_class_or_thread_serves_the_next, MEASURED)
{
	const size_t sizes[] = { 256, 3000, LARGE, 200 * KB, 640 };
	const size_t phase = 256 * MB;
	struct helper helpers[3];

	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_start(&helpers[i]);
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		struct batch batch = bytes_of(phase, sizes[i]);

		helper_run(&helpers[i % 3], batch_alloc, &batch);
		helper_run(&helpers[i / 2], batch_free, &batch);
	}
	expect_between(peak_growth(), phase, phase * 13 / 10 + KEPT_AT_MOST);
	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_stop(&helpers[i]);
}

TEST(producers_and_a_thread_that_only_frees_level_off, MEASURED)
{
	const size_t sizes[] = { 48, 500, 4000, LARGE, 200 * KB };
	struct helper producers[2], consumer;
	size_t settled = 0;

	helper_start(&producers[0]);
	helper_start(&producers[1]);
	helper_start(&consumer);
	for (size_t round = 0; round < 500; round++) {
		struct batch old = bytes_of(MB, sizes[round % COUNT_OF(sizes)]);
		struct batch young = old;

		helper_run(&producers[0], batch_alloc, &old);
		helper_begin(&consumer, batch_free, &old);
		helper_run(&producers[1], batch_alloc, &young);
		helper_wait(&consumer);
		helper_run(&consumer, batch_free, &young);
		if (round == 50)
			settled = growth();
	}
	expect_at_most(growth(), settled + 4 * MB);
	expect_at_most(growth(), 16 * MB);
	helper_stop(&producers[0]);
	helper_stop(&producers[1]);
	helper_stop(&consumer);
}

/* Each thread also leaves one object for good, so its slab must be adopted. */
static void work_briefly(void *unused)
{
	(void)unused;
	for (size_t size = 16; size <= 2 * LARGE; size *= 7) {
		struct batch batch = batch_of(2, size);

		batch_free(&batch);
	}
	fill(must_alloc(48), 48, 1);
}

static void live_briefly(void *arg)
{
	size_t number = *(size_t *)arg;

	if (number % 3)
		work_briefly(NULL);
	if (number % 3 != 1)
		at_thread_exit(
			1 + (int)(number % PTHREAD_DESTRUCTOR_ITERATIONS),
			work_briefly, NULL);
}

TEST(twenty_thousand_short_threads_leave_little_more_than_one, MEASURED)
{
	size_t after_one = 0;

	for (size_t number = 1; number <= 20000; number++) {
		on_new_thread(live_briefly, &number);
		if (number == 1)
			after_one = growth();
	}
	expect_at_most(growth(), after_one + 16 * MB - 1);
}

TEST(a_hundred_thousand_large_blocks_with_holes_take_few_mappings, MEASURED)
{
	static void *blocks[100000];

	for (size_t i = 0; i < COUNT_OF(blocks); i++)
		blocks[i] = must_alloc(LARGE_MIN + i % 5 * 16 * KB);
	for (size_t i = 0; i < COUNT_OF(blocks); i += 2)
		must_free(blocks[i]);
	expect_at_most(count_occurrences(read_file("/proc/self/maps"), "\n"),
		       1999);
	allocator_trim();
	expect_at_most(count_occurrences(read_file("/proc/self/maps"), "\n"),
		       1999);
}
