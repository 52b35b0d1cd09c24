/* The thread's cache and the shared cache of large blocks. */
#include "allocator/large/large.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

#define BLOCK PADDED(64 * KB)

TEST(a_freed_block_is_reused_newest_first_without_the_heap)
{
	void *older = must_alloc(BLOCK), *newer = must_alloc(BLOCK);
	allocator_stats_t before = stats_now();

	must_free(older);
	must_free(newer);
	expect_size(stats_now().cached_bytes, 2 * BLOCK);
	expect_same(must_alloc(BLOCK), newer);
	expect_same(must_alloc(BLOCK), older);

	expect_size(stats_now().heap_lock_count, before.heap_lock_count);
	expect_size(stats_now().cached_bytes, 0);
	expect_size(stats_now().cache_hits, 2);
	expect_size(stats_now().cache_misses, 2);
}

/* Round 0 tries the thread's cache, and round 1 the shared one. */
TEST(a_cached_block_may_be_at_most_a_quarter_too_big, REPEAT(2))
{
	const size_t size = PADDED(80 * KB);
	void *ptr = must_alloc(size);

	if (_i)
		on_new_thread(must_free, ptr);
	else
		must_free(ptr);

	must_alloc(size + 1);
	must_alloc(size * 4 / 5 - 1);
	expect_size(stats_now().cache_hits, 0);
	expect_same(must_alloc(size * 4 / 5 + 1), ptr);
	expect_size(myalloc_usable_size(ptr), size);
}

TEST(a_cached_block_is_not_used_for_a_stricter_alignment)
{
	void *first = must_alloc(9 * KB), *odd = must_alloc(BLOCK);

	expect_same(odd, (char *)first + PADDED(9 * KB));
	must_free(odd);
	expect_size((uintptr_t)myalloc_aligned(BLOCK, 2 * KB) % (2 * KB), 0);
	expect_same(myalloc_aligned(BLOCK, LARGE_ALIGNMENT), odd);
}

TEST(a_cached_block_that_has_the_alignment_is_used)
{
	void *ptr = myalloc_aligned(BLOCK, 4 * KB);

	must_free(ptr);
	expect_same(myalloc_aligned(BLOCK, 4 * KB), ptr);
	expect_size(stats_now().cache_hits, 1);
}

TEST(a_threads_cache_is_its_own)
{
	struct batch batch = { .count = 1, .size = BLOCK };

	must_free(must_alloc(BLOCK));
	on_new_thread(batch_alloc, &batch);
	expect_size(stats_now().cache_hits, 0);
	batch_free(&batch);
}

TEST(a_block_that_finds_no_room_goes_to_the_shared_cache)
{
	const size_t size = LARGE_CLASS_MAX;
	struct batch batch = batch_of(3, size);
	void *newest = batch.blocks[2];

	batch_free_range(&batch, 0, 2);
	while (myalloc_claim(CACHE_OF_THREAD, 0, LARGE_MIN))
		;
	expect_size(myalloc_shared_cache.bytes, 0);
	batch_free(&batch);
	expect_size(myalloc_shared_cache.bytes, size);

	batch.count = 1;
	on_new_thread(batch_alloc, &batch);
	expect_same(batch.blocks[0], newest);
	batch_free(&batch);
}

TEST(what_neither_cache_has_room_for_goes_to_the_heap)
{
	struct batch batch;

	verify_seldom();
	batch = batch_of(BUDGET_MIN / BLOCK + 100, BLOCK);
	batch_free(&batch);
	expect_between(stats_now().cached_bytes, BUDGET_MIN / 2,
		       BUDGET_MIN / 8 * CACHE_SHARED);
	expect(myalloc_shared_cache.bytes, "the shared cache got nothing");
	expect(stats_now().idle_bytes, "the heap got nothing");
}

TEST(a_batch_of_one_size_comes_and_goes_without_the_heap)
{
	struct batch batch;
	size_t locks;

	verify_seldom();
	batch = batch_of(500, 12 * KB);
	locks = stats_now().heap_lock_count;
	batch_free(&batch);
	batch_alloc(&batch);
	expect_size(stats_now().heap_lock_count, locks);
	batch_free(&batch);
}

TEST(the_shared_cache_holds_no_more_than_its_bytes)
{
	struct batch batches[6];

	verify_seldom();
	for (size_t i = 0; i < COUNT_OF(batches); i++)
		batches[i] = batch_of(32, PADDED(MB - i * 64 * KB));
	for (size_t i = 0; i < COUNT_OF(batches); i++)
		on_new_thread(batch_free, &batches[i]);
	expect_between(stats_now().cached_bytes, CACHE_MAX - MB, CACHE_MAX);
}

static void use_one_buffer(void *size)
{
	must_free(must_alloc(*(size_t *)size));
}

/* The bigger buffers exceed all that the threads may claim between them. */
TEST(a_hundred_threads_with_a_buffer_each_never_miss, REPEAT(2),
     TAGS("no-valgrind"))
{
	static struct helper helpers[100];
	size_t size = _i ? MB : 16 * KB, misses = 0;

	verify_seldom();
	/* Used pages for all the caches, or the growth rule would empty them. */
	set(ALLOCATOR_OPT_GIANTS, 0);
	must_free(must_alloc(BUDGET_MIN / 8 * CACHE_OF_THREAD + 2 * MB));
	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_start(&helpers[i]);
	for (int round = 0; round < 3; round++) {
		misses = stats_now().cache_misses;
		for (size_t i = 0; i < COUNT_OF(helpers); i++)
			helper_run(&helpers[i], use_one_buffer, &size);
	}
	expect_size(stats_now().cache_misses, misses);
	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_stop(&helpers[i]);
}

TEST(a_block_above_the_large_classes_goes_straight_to_the_heap)
{
	must_free(must_alloc(LARGE_CLASS_MAX + 1));
	expect_size(stats_now().cached_bytes, 0);
}
