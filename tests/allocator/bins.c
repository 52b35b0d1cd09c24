/* How slabs move: between a bin's lists, through the mailbox, to the spare ones. */
#include "allocator/core/reclaim.h"
#include "allocator/small/spare.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

static size_t spare_slabs(void)
{
	return stats_now().cached_bytes / SLAB_SIZE;
}

/* Round 0 frees on the owner's thread, and round 1 on another. */
static void free_on(int round, struct batch *batch, size_t first, size_t end)
{
	if (round)
		free_range_elsewhere(batch, first, end);
	else
		batch_free_range(batch, first, end);
}

TEST(a_full_slab_comes_back_when_a_quarter_of_it_is_free, REPEAT(2))
{
	struct batch batch = batch_of(2 * PER_SLAB, OBJECT);
	const void *keeper = batch.blocks[PER_SLAB - 1];

	expect_state(keeper, SLAB_FULL);
	free_on(_i, &batch, 0, PER_SLAB / 4 - 1);
	expect_state(keeper, SLAB_FULL);
	free_on(_i, &batch, 0, PER_SLAB / 4);
	expect_state(keeper, _i ? SLAB_MAILBOX : SLAB_PARTIAL);

	for (size_t i = 0; i < PER_SLAB / 4; i++)
		expect_same(slab_at(must_alloc(OBJECT)), slab_at(keeper));
	expect_state(keeper, SLAB_ACTIVE);
	expect_size(class_stats(OBJECT).slabs, 2);
	batch_free(&batch);
}

TEST(a_slab_of_four_objects_comes_back_after_one_free, REPEAT(2))
{
	struct batch batch = batch_of(8, SMALL_MAX);
	void *freed = batch.blocks[0];

	free_on(_i, &batch, 0, 1);
	expect_same(must_alloc(SMALL_MAX), freed);
	batch_free(&batch);
}

TEST(a_bin_prefers_partial_slabs_then_the_mailbox_then_the_spare_ones)
{
	struct batch batch = batch_of(4 * PER_SLAB, OBJECT);
	struct slab *empty = slab_at(batch.blocks[0]);
	struct slab *mailed = slab_at(batch.blocks[PER_SLAB]);
	struct slab *partial = slab_at(batch.blocks[2 * PER_SLAB]);

	batch_free_range(&batch, 0, PER_SLAB);
	free_range_elsewhere(&batch, PER_SLAB + 1, 2 * PER_SLAB);
	batch_free_range(&batch, 2 * PER_SLAB + 1, 3 * PER_SLAB);

	for (size_t i = 1; i < PER_SLAB; i++)
		expect_same(slab_at(must_alloc(OBJECT)), partial);
	for (size_t i = 1; i < PER_SLAB; i++)
		expect_same(slab_at(must_alloc(OBJECT)), mailed);
	expect_same(slab_at(must_alloc(OBJECT)), empty);
	batch_free(&batch);
}

/* Each of the two threads frees the last object in one round. */
TEST(the_last_free_makes_a_slab_spare_whoever_freed_the_rest, REPEAT(2))
{
	struct batch batch = batch_of(PER_SLAB + 1, OBJECT);

	for (size_t i = 0; i < PER_SLAB; i++) {
		expect_size(spare_slabs(), 0);
		free_on((_i + (int)i) % 2, &batch, i, i + 1);
	}
	expect_size(spare_slabs(), 1);
	expect_size(class_stats(OBJECT).slabs, 1);
	batch_free(&batch);
}

static void claim_all_room(void)
{
	while (myalloc_claim(CACHE_OF_THREAD, 0, SLAB_SIZE))
		;
}

TEST(spare_slabs_that_get_no_room_are_freed_oldest_first, REPEAT(2))
{
	struct batch batch = batch_of(8 * PER_SLAB + 1, OBJECT);
	const void *oldest = batch.blocks[0],
		   *newest = batch.blocks[7 * PER_SLAB];

	free_on(_i, &batch, 0, 3 * PER_SLAB);
	expect_size(spare_slabs(), 3);
	claim_all_room();
	free_on(_i, &batch, 0, batch.count - 1);
	expect_size(spare_slabs(), 3);
	expect_same(page_map_slab(oldest), NULL);
	expect_state(newest, SLAB_EMPTY);
	batch_free(&batch);
}

TEST(a_few_mebibytes_of_objects_come_and_go_without_the_heap)
{
	struct batch batch;
	size_t locks;

	verify_seldom();
	batch = batch_of(1000, 4 * KB);
	locks = stats_now().heap_lock_count;
	batch_free(&batch);
	batch_alloc(&batch);
	expect_size(stats_now().heap_lock_count, locks);

	batch_free(&batch);
	expect(!myalloc_claim(CACHE_OF_THREAD, 0, BUDGET_MIN / 2),
	       "the spare slabs have claimed no room");
	allocator_trim();
	expect(myalloc_claim(CACHE_OF_THREAD, 0, BUDGET_MIN / 2),
	       "the spare slabs have kept their claim");
}

TEST(a_spare_slab_serves_any_class)
{
	verify_seldom();
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		size_t size = myalloc_class_size[cls];
		struct batch batch = batch_of(PER_SLAB + 1, OBJECT), other;
		void *start = batch.blocks[0];

		if (size != OBJECT) {
			batch_free_range(&batch, 0, PER_SLAB);
			other = batch_of(SLAB_SIZE / size, size);
			expect_same(other.blocks[0], start);
			expect_size(myalloc_usable_size(start), size);
			expect_ok(allocator_verify());
			batch_free(&other);
		}
		batch_free(&batch);
		allocator_trim();
	}
}

TEST(another_thread_can_free_the_spare_slabs_of_one_that_sleeps)
{
	struct batch batch = { .count = 5 * PER_SLAB + 1, .size = OBJECT };
	struct helper helper;

	helper_start(&helper);
	helper_run(&helper, batch_alloc, &batch);
	helper_run(&helper, batch_free, &batch);
	expect_size(spare_slabs(), 5);

	allocator_trim();
	expect_size(spare_slabs(), 0);
	expect_size(class_stats(OBJECT).slabs, 1); /* its active one */

	helper_run(&helper, batch_alloc, &batch);
	batch_free(&batch);
	helper_stop(&helper);
}

TEST(at_a_limit_one_free_object_in_a_full_slab_is_found, REPEAT(2))
{
	struct batch batch = batch_of(20 * PER_SLAB, OBJECT);

	verify_seldom();
	vmalloc_set_limit(vmalloc_total_allocated());
	while (myalloc(OBJECT))
		;
	for (size_t i = 5; i < batch.count; i += 3 * PER_SLAB) {
		void *freed = batch.blocks[i];

		free_on(_i, &batch, i, i + 1);
		expect_same(must_alloc(OBJECT), freed);
		expect_null(myalloc(OBJECT), ENOMEM);
	}
	batch_free(&batch);
}

/* Two last frees that miss each other leave just this behind. */
static struct batch hide_an_empty_slab(void)
{
	struct batch batch = batch_of(PER_SLAB + 1, OBJECT);
	const void *last = batch.blocks[0];
	struct slab *slab = slab_at(last);

	batch_free_range(&batch, 1, PER_SLAB);
	myalloc_slab_push_public(slab, slab_index(slab, last), true);
	batch.blocks[0] = NULL;
	expect_size(class_stats(OBJECT).slabs, 2);
	return batch;
}

TEST(trim_finds_an_empty_slab_that_no_free_moved)
{
	struct batch batch = hide_an_empty_slab();

	allocator_trim();
	expect_size(class_stats(OBJECT).slabs, 1);
	batch_free(&batch);
}

TEST(running_out_of_memory_searches_no_partly_used_slab)
{
	struct batch batch = hide_an_empty_slab();

	vmalloc_set_limit(vmalloc_total_allocated());
	expect_null(myalloc(2 * MB), ENOMEM);
	expect_size(class_stats(OBJECT).slabs, 2);
	batch_free(&batch);
}
