/* Tests with many random requests, from one thread and from several. */
#include <stdatomic.h>

#include "support.h"

static void allocate_and_free_at_random(size_t thread, size_t steps)
{
	struct rng rng = rng_for(thread);
	struct block blocks[SLOTS] = { 0 };

	for (size_t step = 0; step < steps; step++) {
		struct block *block = &blocks[rng_below(&rng, SLOTS)];

		if (block->start) {
			give_back(*block);
			block->start = NULL;
		} else {
			*block = take(random_size(&rng));
		}
	}
	for (size_t i = 0; i < SLOTS; i++) {
		if (blocks[i].start)
			give_back(blocks[i]);
	}
}

TEST(random_requests_keep_every_block_intact)
{
	refuse_shortcuts();
	allocate_and_free_at_random(0, test_rounds(LONG_RUN));
}

/* The same requests again need no more memory, unless some went missing. */
TEST(random_requests_lose_no_memory)
{
	size_t after_one;

	refuse_shortcuts();
	allocate_and_free_at_random(0, test_rounds(LONG_RUN));
	after_one = vmalloc_total_allocated();
	for (int round = 0; round < 5; round++)
		allocate_and_free_at_random(0, test_rounds(LONG_RUN));
	expect(vmalloc_total_allocated() <= 2 * after_one + 4 * MB,
	       "with no block live, %zu KiB were held after one round and %zu KiB after six: freed memory is being lost",
	       after_one / KB, vmalloc_total_allocated() / KB);
}

static void allocate_and_free_in_a_race(size_t thread)
{
	allocate_and_free_at_random(thread, race_rounds(LONG_RUN));
}

TEST(threads_can_allocate_and_free_at_once)
{
	refuse_shortcuts();
	race(allocate_and_free_in_a_race);
}

/* Large blocks come and go with their regions, which other threads look up. */
static void replace_large_blocks(size_t thread)
{
	struct rng rng = rng_for(thread);
	void *blocks[32] = { 0 };

	for (size_t step = 0; step < 300; step++) {
		void **block = &blocks[rng_below(&rng, 32)];

		expect_ok(calls.myfree(*block));
		*block = calls.myalloc(rng_between(&rng, 1, 4) * 128 * KB);
		expect(*block, "myalloc() of a large block returned NULL");
	}
}

TEST(threads_can_replace_large_blocks_at_once,
     PART_OF(threads_can_allocate_and_free_at_once))
{
	race(replace_large_blocks);
}

/*
 * Whoever swaps a block out of a slot owns it. It starts with its own record.
 */
static _Atomic(struct block *) shared[SLOTS];

static void check_and_free(struct block *record)
{
	if (!record)
		return;
	expect(record->start == (unsigned char *)(record + 1),
	       "the live block at %p was overwritten", (void *)record);
	expect_intact(*record);
	expect_ok(calls.myfree(record));
}

static void swap_blocks(size_t thread)
{
	struct rng rng = rng_for(thread);

	for (size_t step = 0; step < race_rounds(30000); step++) {
		size_t size = rng_between(&rng, 1, 300);
		struct block block = take(sizeof(block) + size);
		struct block *record = (void *)block.start;

		*record = (struct block){ (void *)(record + 1), size,
					  block.byte };
		check_and_free(atomic_exchange(&shared[rng_below(&rng, SLOTS)],
					       record));
	}
}

TEST(threads_can_free_each_others_blocks_even_after_they_exit)
{
	refuse_shortcuts();
	race(swap_blocks);
	for (size_t i = 0; i < SLOTS; i++)
		check_and_free(shared[i]);
}

/* Nearly all of the time is spent inside the allocator, on the same lists. */
static void ask_for_one_size(size_t thread)
{
	size_t *blocks[8];

	for (size_t round = 0; round < race_rounds(20000); round++) {
		for (size_t i = 0; i < 8; i++) {
			blocks[i] = calls.myalloc(sizeof(size_t));
			expect(blocks[i], "myalloc(8) returned NULL");
			*blocks[i] = thread;
		}
		for (size_t i = 0; i < 8; i++) {
			expect(*blocks[i] == thread,
			       "the block at %p was given to two threads at once",
			       (void *)blocks[i]);
			expect_ok(calls.myfree(blocks[i]));
		}
	}
}

TEST(threads_that_want_the_same_size_get_different_blocks)
{
	refuse_shortcuts();
	race(ask_for_one_size);
}

static void make_first_calls(size_t thread)
{
	for (size_t i = 0; i < 4; i++)
		many[4 * thread + i] = take(24 + 100 * i);
}

/* Each round is a new process, whose first thread is stopped one step later. */
TEST(racing_first_calls_set_the_allocator_up_once, REPEAT(60))
{
	if (!_i)
		refuse_shortcuts();
	lab_note(
		"Several threads made the program's first calls to myalloc() at once.");
	race_from_the_start(make_first_calls, _i);
	for (size_t i = 4 * THREADS; i < 8 * THREADS; i++)
		many[i] = take(24 + 100 * (i % 4));
	give_back_many(8 * THREADS, 0, 1);
	lab_note("%s", "");
}
