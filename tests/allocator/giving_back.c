/* When idle memory goes back: by trim, amount, age and the soft limit. */
#include <string.h>

#include "allocator/large/large.h"
#include "allocator/core/options.h"
#include "allocator/core/reclaim.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

/* What the tests' own small calls may leave idle. */
#define SLACK (256 * KB)

static void make_idle(size_t count, size_t size)
{
	struct batch batch = batch_of(count, size);

	batch_free(&batch);
}

/* There is no background thread: only a call that reaches the heap looks. */
static void call_after(uint64_t milliseconds)
{
	advance_clock(milliseconds);
	expect(myalloc_aligned(LARGE_MIN, LARGE_MIN), "out of memory");
}

TEST(trim_unmaps_a_heap_with_nothing_live_and_says_how_much)
{
	make_idle(3 * PER_SLAB, OBJECT);
	make_idle(4, LARGE);
	make_idle(4, UNCACHED);
	make_idle(1, GIANT);

	expect_between(allocator_trim(), GIANT + 4 * UNCACHED,
		       GIANT + 4 * UNCACHED + MB);
	expect_size(stats_now().cached_bytes, 0);
	expect_size(stats_now().idle_bytes, 0);
	expect_at_most(vmalloc_total_allocated(), SLACK);
	expect_size(allocator_trim(), 0);
}

TEST(trim_gives_back_the_pages_between_live_blocks, TAGS("native"))
{
	struct batch batch = batch_of(3, 256 * KB);
	void *middle = batch.blocks[1];

	batch_free_range(&batch, 1, 2);
	expect(resident_part(middle, batch.size), "it went back too early");
	allocator_trim();
	expect_size(resident_part(middle, batch.size), 0);
	batch_free(&batch);
}

TEST(idle_memory_is_kept_up_to_an_allowance_and_no_further, REPEAT(2))
{
	const size_t count = BUDGET_MIN / 2 / UNCACHED;

	set(ALLOCATOR_OPT_SLABS, _i);
	make_idle(count, UNCACHED);
	expect_between(stats_now().idle_bytes, count * UNCACHED,
		       count * UNCACHED + SLACK);

	make_idle(2 * BUDGET_MIN / UNCACHED, UNCACHED);
	expect_between(stats_now().idle_bytes, BUDGET_MIN / 4, BUDGET_MIN);
}

TEST(a_program_with_much_live_memory_may_keep_more_idle)
{
	struct batch live = batch_of(2 * BUDGET_MIN / UNCACHED, UNCACHED);

	make_idle(live.count, UNCACHED);
	expect_between(stats_now().idle_bytes, BUDGET_MIN, 2 * BUDGET_MIN);
	batch_free(&live);
	expect_at_most(stats_now().idle_bytes, BUDGET_MIN);
}

TEST(the_caches_of_many_sleeping_threads_count_against_the_allowance,
     TAGS("no-valgrind"))
{
	struct helper helpers[16];
	struct batch batches[COUNT_OF(helpers)];

	verify_seldom();
	for (size_t i = 0; i < COUNT_OF(helpers); i++) {
		batches[i] =
			(struct batch){ .count = 7, .size = LARGE_CLASS_MAX };
		helper_start(&helpers[i]);
		helper_run(&helpers[i], batch_alloc, &batches[i]);
	}
	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_run(&helpers[i], batch_free, &batches[i]);

	expect_at_most(stats_now().idle_bytes + stats_now().cached_bytes,
		       BUDGET_MIN + 8 * MB);
	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_stop(&helpers[i]);
}

TEST(the_shared_cache_counts_against_the_allowance)
{
	struct batch batch = batch_of(BUDGET_MIN / UNCACHED, UNCACHED);

	make_idle(1, GIANT);
	batch_free(&batch);
	expect_between(stats_now().idle_bytes + stats_now().cached_bytes, GIANT,
		       BUDGET_MIN);
}

TEST(memory_that_a_whole_period_did_not_need_goes_back)
{
	make_idle(4, UNCACHED);
	call_after(AGE_MS); /* it was needed in the period now ending */
	call_after(AGE_MS - 1);
	expect_between(stats_now().idle_bytes, 4 * UNCACHED - SLACK,
		       4 * UNCACHED + vmalloc_page_size());
	call_after(1);
	expect_at_most(stats_now().idle_bytes, SLACK);
}

TEST(memory_that_is_needed_in_every_period_stays)
{
	make_idle(4, UNCACHED);
	for (int period = 0; period < 4; period++) {
		make_idle(1, UNCACHED);
		call_after(AGE_MS);
	}
	expect_between(stats_now().idle_bytes, UNCACHED - SLACK,
		       UNCACHED + SLACK);
}

TEST(a_cache_is_shrunk_some_time_after_it_began_to_fill)
{
	on_new_thread(must_free, must_alloc(LARGE));
	call_after(AGE_MS - 1);
	expect_size(stats_now().cached_bytes, LARGE);
	call_after(1);
	expect_size(stats_now().cached_bytes, 0);
}

static void fill_every_cache(void *unused)
{
	struct batch giant = batch_of(1, GIANT), large = batch_of(4, LARGE);

	(void)unused;
	make_idle(3 * PER_SLAB, OBJECT);
	batch_free(&large);
	batch_free(&giant);
	expect(stats_now().cached_bytes > GIANT + 4 * LARGE,
	       "only %zu bytes are cached", stats_now().cached_bytes);
}

TEST(the_first_call_after_a_long_pause_gives_everything_back)
{
	struct helper helper;

	make_idle(4, UNCACHED);
	helper_start(&helper);
	helper_run(&helper, fill_every_cache, NULL);
	call_after(2 * AGE_MS);
	expect_size(stats_now().cached_bytes, 0);
	expect_size(stats_now().idle_bytes, 0);
	helper_stop(&helper);
}

/* Each way of keeping busy stops short of the heap. */
static void keep_busy(int how)
{
	if (how == 0) {
		for (int i = 0; i < CALLS_PER_LOOK; i++)
			must_free(must_alloc(LARGE));
	} else if (how == 1) {
		for (int i = 0; i < CALLS_PER_LOOK; i++)
			make_idle(2 * (SLAB_SIZE / SMALL_MAX), SMALL_MAX);
	} else {
		for (size_t i = 0; i <= UINT16_MAX; i++)
			must_free(must_alloc(8));
	}
}

TEST(a_sleeping_threads_memory_ages_while_another_is_busy, REPEAT(3),
     TAGS("no-valgrind"))
{
	struct helper helper;

	verify_seldom();
	keep_busy(_i);
	helper_start(&helper);
	helper_run(&helper, fill_every_cache, NULL);
	for (int step = 0; step < 10; step++) {
		advance_clock(AGE_MS / 2);
		keep_busy(_i);
	}
	expect_at_most(stats_now().cached_bytes + stats_now().idle_bytes,
		       2 * LARGE);
	helper_stop(&helper);
}

TEST(what_the_program_asks_to_keep_goes_back_only_by_a_trim)
{
	const size_t count = 2 * BUDGET_MIN / UNCACHED;

	set(ALLOCATOR_OPT_KEEP, INTPTR_MAX);
	make_idle(count, UNCACHED);
	call_after(10 * AGE_MS);
	expect_between(stats_now().idle_bytes, count * UNCACHED - SLACK,
		       count * UNCACHED + SLACK);
	allocator_trim();
	expect_size(stats_now().idle_bytes, 0);
}

TEST(no_call_discards_what_others_have_freed)
{
	size_t before;

	set(ALLOCATOR_OPT_KEEP, INTPTR_MAX);
	make_idle(4 * BUDGET_MIN / UNCACHED, UNCACHED);
	WRITE_ONCE(myalloc_options[ALLOCATOR_OPT_KEEP], 0);
	before = stats_now().idle_bytes;
	call_after(0);
	expect_between(before - stats_now().idle_bytes, MB, 4 * MB);
}

TEST(a_new_soft_limit_shrinks_every_threads_caches_at_once)
{
	struct helper helper;

	make_idle(4, UNCACHED);
	helper_start(&helper);
	helper_run(&helper, fill_every_cache, NULL);
	set(ALLOCATOR_OPT_SOFT_LIMIT, MB);
	expect_size(stats_now().cached_bytes, 0);
	expect_size(stats_now().idle_bytes, 0);
	helper_stop(&helper);
}

TEST(above_the_soft_limit_nothing_fails_and_nothing_is_kept)
{
	void *ballast;

	set(ALLOCATOR_OPT_SOFT_LIMIT, 16 * MB);
	ballast = must_alloc(GIANT);
	make_idle(3 * PER_SLAB, OBJECT);
	make_idle(4, LARGE);
	make_idle(4, UNCACHED);
	make_idle(1, GIANT);
	expect_size(stats_now().cached_bytes, 0);
	expect_at_most(stats_now().idle_bytes, SLACK);

	must_free(ballast);
	make_idle(4, LARGE);
	expect_size(stats_now().cached_bytes, 4 * LARGE);
}

TEST(a_cached_giant_counts_towards_the_soft_limit)
{
	set(ALLOCATOR_OPT_SOFT_LIMIT, 50 * MB);
	make_idle(1, 32 * MB);
	must_alloc(48 * MB);
	expect_size(stats_now().cached_bytes, 0);
}

TEST(growing_a_giant_past_the_soft_limit_shrinks_the_caches)
{
	void *ptr = must_alloc(GIANT);

	set(ALLOCATOR_OPT_SOFT_LIMIT, GIANT + 8 * MB);
	make_idle(4, LARGE);
	expect(myrealloc(ptr, 2 * GIANT), "out of memory");
	expect_size(stats_now().cached_bytes, 0);
}

static bool never_needed(size_t size)
{
	ck_abort_msg("the handler was asked for %zu bytes", size);
	return false;
}

TEST(at_a_hard_limit_the_caches_are_shrunk_before_the_handler_is_asked)
{
	struct helper helper;

	helper_start(&helper);
	helper_run(&helper, fill_every_cache, NULL);
	allocator_set_oom_handler(never_needed);
	vmalloc_set_limit(vmalloc_total_allocated() + 8 * MB);
	must_alloc(GIANT + 4 * MB);
	helper_stop(&helper);
}
