/*
 * The growth rule: memory that is cached or idle is used before new pages are,
 * but caches that a program still needs are left alone.
 */
#include "allocator/core/reclaim.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

#define BLOCK PADDED(64 * KB)

/* Leaves more than the allowance in the cache of a thread that then sleeps. */
static void fill_a_cache(struct helper *helper)
{
	struct batch batch = { .count = 2 * UNUSED_ALLOWANCE / BLOCK,
			       .size = BLOCK };

	verify_seldom();
	helper_start(helper);
	helper_run(helper, batch_alloc, &batch);
	helper_run(helper, batch_free, &batch);
}

/* It grows by slabs, by cached sizes, and by blocks that no cache holds. */
TEST(a_program_that_grows_uses_cached_memory_before_new_pages, REPEAT(3))
{
	const size_t sizes[] = { OBJECT, 5 * BLOCK, 18 * BLOCK };
	struct helper helper;
	size_t touched;

	fill_a_cache(&helper);
	touched = touched_bytes();
	for (size_t i = 0; i < UNUSED_ALLOWANCE / sizes[_i]; i++)
		must_alloc(sizes[_i]);
	expect_size(stats_now().cached_bytes, 0);
	expect_at_most(touched_bytes(), touched + 256 * KB);
	helper_stop(&helper);
}

TEST(the_caches_are_left_alone_while_the_heap_has_used_pages)
{
	void *hole = must_alloc(UNCACHED);
	struct helper helper;
	size_t cached;

	fill_a_cache(&helper);
	cached = stats_now().cached_bytes;
	must_free(hole);
	must_alloc(5 * BLOCK);
	expect_size(stats_now().cached_bytes, cached);
	helper_stop(&helper);
}

TEST(a_block_moves_to_used_pages_rather_than_grow_into_new_ones)
{
	struct batch batch;
	size_t touched;
	void *top;

	verify_seldom();
	batch = batch_of(2 * UNUSED_ALLOWANCE / BLOCK, BLOCK);
	top = batch.blocks[batch.count - 1];
	batch.blocks[batch.count - 1] = NULL;
	batch_free(&batch);

	touched = touched_bytes();
	expect(myrealloc(top, 2 * BLOCK) != top, "the block grew in place");
	/* The count leaves out the partial pages at the ends of a hole. */
	expect_at_most(touched_bytes(), touched + 2 * vmalloc_page_size());
}

/* The cache has claimed room for the whole batch, but holds only one block. */
TEST(a_cache_that_is_nearly_empty_again_is_left_alone)
{
	struct batch batch;

	verify_seldom();
	batch = batch_of(2 * UNUSED_ALLOWANCE / BLOCK, BLOCK);
	batch_free(&batch);
	batch.count--;
	batch_alloc(&batch);

	must_alloc(5 * BLOCK);
	expect_size(stats_now().cached_bytes, BLOCK);
	batch_free(&batch);
}

TEST(idle_pages_count_as_unused_memory_too)
{
	void *holes[2 * UNUSED_ALLOWANCE / UNCACHED];

	for (size_t i = 0; i < COUNT_OF(holes); i++) {
		holes[i] = must_alloc(UNCACHED);
		must_alloc(BLOCK);
	}
	for (size_t i = 0; i < COUNT_OF(holes); i++)
		must_free(holes[i]);
	must_free(must_alloc(BLOCK));
	expect_size(stats_now().cached_bytes, BLOCK);

	must_alloc(2 * UNUSED_ALLOWANCE); /* too big for any hole */
	expect_size(stats_now().cached_bytes, 0);
}

/* Replace random blocks by blocks of random sizes. Returns the cache misses. */
static size_t churn(void **blocks, size_t count, size_t steps)
{
	struct rng rng = rng_for(0);

	verify_seldom();
	while (steps--) {
		void **block = &blocks[rng_below(&rng, count)];

		must_free(*block);
		*block = must_alloc(LARGE_MIN + rng_below(&rng, 120 * KB));
	}
	return stats_now().cache_misses;
}

/* What is live and what is cached just fail to fit in the first region. */
TEST(a_heap_that_is_too_small_for_the_caches_grows, TAGS("no-valgrind"))
{
	void *blocks[16] = { 0 };

	expect_at_most(churn(blocks, COUNT_OF(blocks), 100000), 300);
}

TEST(a_steady_program_keeps_the_caches_that_it_needs, TAGS("no-valgrind"))
{
	void *blocks[300] = { 0 };

	expect_at_most(churn(blocks, COUNT_OF(blocks), 100000), 1000);
}

/*
 * The rest are programs that free sizes which they do not ask for again. Caches
 * that kept such blocks would make the heap grow without need.
 */
#define MOST_BUFFERS 1024

enum pattern {
	GROW_BY_A_SIXTH,
	GROW_BY_A_STEP,
	SHRINK_TO_FIT,
	DRIFT_UPWARDS,
	PATTERN_COUNT
};

static struct {
	void *start;
	size_t size;
} buffers[MOST_BUFFERS];
static size_t live, peak_live, peak_touched;

static void resize(size_t i, size_t size)
{
	buffers[i].start = myrealloc(buffers[i].start, size);
	live += size - buffers[i].size;
	buffers[i].size = size;

	peak_live = max_size(peak_live, live);
	peak_touched = max_size(peak_touched, touched_bytes());
}

static void change_buffer(enum pattern pattern, struct rng *rng, size_t i,
			  size_t time)
{
	size_t size = buffers[i].size,
	       wanted = rng_between(rng, 9 * KB, 250 * KB);

	if (pattern == GROW_BY_A_SIXTH) {
		resize(i, size > 250 * KB ? 0 : size + size / 6 + 40);
	} else if (pattern == GROW_BY_A_STEP) {
		resize(i, size > 250 * KB ? 0 : size + 6 * KB);
	} else {
		resize(i, 0);
		if (pattern == SHRINK_TO_FIT)
			resize(i, 8 * wanted);
		resize(i,
		       pattern == DRIFT_UPWARDS ? 9 * KB + time * 20 : wanted);
	}
}

/* Each pattern runs with few and with many buffers, in turn and at random. */
TEST(the_heap_stays_within_twice_the_peak_of_live_bytes,
     REPEAT(4 * PATTERN_COUNT), TAGS("heavy"))
{
	size_t count = _i & 2 ? 256 : 64;
	struct rng rng = rng_for(0);

	verify_seldom();
	expect_ok(allocator_init(1));
	for (size_t time = 0; time < test_rounds(12000); time++)
		change_buffer(_i / 4, &rng,
			      _i & 1 ? rng_below(&rng, count) : time % count,
			      time);
	expect_at_most(peak_touched, 2 * peak_live + UNUSED_ALLOWANCE);
}

TEST(buffers_that_grow_together_do_not_fill_the_cache, TAGS("heavy"))
{
	size_t most_cached = 0;

	verify_seldom();
	for (size_t size = 16 * KB; size <= 40 * KB; size += 2 * KB) {
		for (size_t i = 0; i < MOST_BUFFERS; i++)
			resize(i, size);
		most_cached = max_size(most_cached, stats_now().cached_bytes);
	}
	expect_at_most(most_cached, peak_live / 6);
	expect_at_most(peak_touched, peak_live + peak_live / 2);
}

TEST(buffers_that_are_grown_again_and_again_do_not_creep_up_the_heap,
     TAGS("heavy no-valgrind"))
{
	const size_t count = 24;

	verify_seldom();
	expect_ok(allocator_init(1));
	for (size_t round = 0; round < 100; round++) {
		for (size_t size = 40; size < 250 * KB; size += size / 6) {
			for (size_t i = 0; i < count; i++)
				resize(i, size);
		}
		for (size_t i = 0; i < count; i++)
			resize(i, 0);
	}
	expect_at_most(peak_touched, 2 * peak_live + UNUSED_ALLOWANCE / 2);
}
