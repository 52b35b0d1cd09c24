/* The work that myrealloc() and mycalloc() avoid: copying, touching pages. */
#include <string.h>

#include "whitebox.h"

WHITEBOX_FIXTURE

#define BLOCK PADDED(64 * KB)

TEST(realloc_stays_in_place_within_a_class)
{
	void *ptr = must_alloc(97), *tiny = must_alloc(8);

	expect_same(myrealloc(ptr, 112), ptr);
	expect(myrealloc(ptr, 113) != ptr, "113 bytes stayed in class 112");
	expect_same(myrealloc(tiny, 1), tiny);

	ptr = myalloc_aligned(10, 4096);
	expect_same(myrealloc_aligned(ptr, 20, 4096), ptr);
}

TEST(realloc_stays_in_place_when_it_shrinks_by_less_than_half)
{
	const size_t sizes[] = { 17,	113,	       128,
				 5377,	SMALL_MAX + 1, LARGE_MIN,
				 BLOCK, GIANT_MIN + 1, GIANT };

	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		void *ptr = must_alloc(sizes[i]);

		expect_same(myrealloc(ptr, sizes[i] / 2 + 1), ptr);
	}
}

TEST(realloc_to_well_under_half_gives_the_rest_back)
{
	char *large = must_alloc(BLOCK);
	char *bigger = must_alloc(4 * UNCACHED);

	expect_size(myalloc_usable_size(myrealloc(large, 16 * KB)),
		    PADDED(16 * KB));
	expect_same(must_alloc(BLOCK), large);
	expect_size(myalloc_usable_size(myrealloc(large, 64)), 64);

	/* Copying this much would cost more than the hole that it leaves. */
	expect_same(myrealloc(bigger, MB), bigger);
	expect_size(myalloc_usable_size(bigger), PADDED(MB));

	expect_size(myalloc_usable_size(myrealloc(must_alloc(128), 48)), 48);
	expect_size(myalloc_usable_size(myrealloc(must_alloc(GIANT), BLOCK)),
		    BLOCK);
}

/* In place, each would leave a hole that is too small for the next buffer. */
TEST(buffers_that_shrink_to_an_eighth_are_packed_together)
{
	const size_t size = 600 * KB, count = 40;

	for (size_t i = 0; i < count; i++)
		expect(myrealloc(must_alloc(8 * size), size), "realloc failed");
	expect_at_most(touched_bytes(), (count + 8) * size * 5 / 4);
}

/* As a program does that reads into a buffer, and then shrinks it to fit. */
TEST(blocks_that_shrink_by_less_than_half_come_and_go_without_the_heap)
{
	for (size_t size = 16 * KB; size <= MB; size *= 4) {
		size_t locks;

		must_free(must_alloc(size));
		locks = stats_now().heap_lock_count;
		for (size_t tenths = 5; tenths < 10; tenths++)
			must_free(myrealloc(must_alloc(size),
					    size / 10 * tenths + 8));
		expect_size(stats_now().heap_lock_count, locks);
	}
}

TEST(a_large_block_that_shrinks_a_little_gives_up_its_tail, REPEAT(2))
{
	void *ptr;

	set(ALLOCATOR_OPT_SLABS, _i);
	ptr = must_alloc(20 * MB);
	expect_same(myrealloc(ptr, 18 * MB), ptr);
	expect_between(stats_now().idle_bytes, 2 * MB - 64 * KB, 2 * MB);
}

TEST(realloc_grows_in_place_into_the_free_block_behind, REPEAT(2))
{
	const size_t both = 2 * UNCACHED - CACHE_LINE;
	char *ptr, *next;

	set(ALLOCATOR_OPT_SLABS, _i);
	must_free(must_alloc(4 *
			     UNCACHED)); /* so that one region holds them all */
	ptr = must_alloc(UNCACHED);
	next = must_alloc(UNCACHED);
	expect_same(must_alloc(BLOCK), next + UNCACHED);
	must_free(next);

	expect_same(myrealloc(ptr, both), ptr);
	expect_size(myalloc_usable_size(ptr), both);
	expect_error(myfree(next), EINVAL);
	expect(myrealloc(ptr, 2 * UNCACHED + 1) != ptr,
	       "the block grew over a live neighbour");
}

TEST(realloc_grows_in_place_over_cached_blocks_too)
{
	struct batch batch = batch_of(5, BLOCK);
	void *ptr = batch.blocks[0];

	batch_free_range(&batch, 1, 2);
	free_range_elsewhere(&batch, 2, 3); /* into the shared cache */
	batch_free_range(&batch, 3, 4);

	expect_same(myrealloc(ptr, 3 * 64 * KB), ptr);
	expect_size(stats_now().cached_bytes, BLOCK);
	expect_ok(allocator_verify());
	expect(myrealloc(ptr, 5 * BLOCK) != ptr,
	       "the block grew over a live neighbour");
	batch.blocks[0] = NULL;
	batch_free(&batch);
}

TEST(a_block_that_grows_a_step_at_a_time_seldom_moves)
{
	void *ptr = NULL;
	size_t moves = 0;

	for (size_t size = LARGE_MIN; size <= 4 * MB; size += 4 * KB) {
		void *grown = myrealloc(ptr, size);

		moves += grown != ptr;
		ptr = grown;
	}
	expect_between(moves, 1, 3);
}

TEST(a_block_that_must_move_to_grow_a_little_gets_room_to_grow_again)
{
	void *ptr = must_alloc(BLOCK);

	must_alloc(BLOCK);
	ptr = myrealloc(ptr, BLOCK + 1);
	expect_between(myalloc_usable_size(ptr), BLOCK + BLOCK / 4,
		       BLOCK + BLOCK / 2);
}

TEST(the_slow_paths_keep_errno)
{
	struct batch batch = { .count = 200 * PER_SLAB, .size = OBJECT };

	verify_seldom();
	must_alloc(OBJECT);
	must_free(must_alloc(GIANT));
	errno = EDOM;
	batch_alloc(&batch);
	advance_clock(60000);
	batch_free(&batch);
	ck_assert_int_eq(errno, EDOM);
}

TEST(calloc_leaves_fresh_pages_untouched, REPEAT(2), TAGS("native"))
{
	set(ALLOCATOR_OPT_SLABS, _i);
	set(ALLOCATOR_OPT_HUGE_PAGES, ALLOCATOR_HUGE_PAGES_OFF);
	for (size_t size = 256 * KB; size <= 64 * MB; size *= 16)
		expect_size(resident_part(mycalloc(1, size), size), 0);
}

TEST(calloc_leaves_pages_that_went_back_untouched, TAGS("native"))
{
	void *ptr;

	must_alloc(LARGE_MIN); /* keeps the region mapped */
	ptr = must_alloc(MB);
	memset(ptr, 0xff, MB);
	must_free(ptr);
	allocator_trim();

	expect_same(mycalloc(1, MB), ptr);
	expect_size(resident_part(ptr, MB), 0);
	expect(all_bytes_are(ptr, MB, 0), "the block is not all zeroes");
}

/* Round 0 is served by the cache, and round 1 by the heap. */
TEST(calloc_leaves_the_unused_pages_of_a_used_block_untouched, REPEAT(2),
     TAGS("native"))
{
	const size_t size = _i ? 8 * MB : MB;
	char *ptr = mycalloc(1, size);
	size_t before;

	ptr[4321] = ptr[size / 3] = ptr[size - 1] = 1;
	must_free(ptr);
	before =
		resident_bytes(); /* mincore() counts pages that were only read */
	expect_same(mycalloc(1, size), ptr);
	expect_at_most(excess(resident_bytes(), before), 256 * KB);
	expect(all_bytes_are(ptr, size, 0), "the block is not all zeroes");
}

TEST(calloc_keeps_the_pages_of_a_block_that_was_mostly_used, TAGS("native"))
{
	char *ptr = mycalloc(1, MB);

	memset(ptr + MB / 4, 1, MB - MB / 4);
	must_free(ptr);
	expect_same(mycalloc(1, MB), ptr);
	expect_between(resident_part(ptr, MB), MB * 2 / 3, MB);
}

TEST(calloc_zeroes_a_used_block_wherever_it_was_written)
{
	struct rng rng = rng_for(0);

	for (size_t round = 0; round < test_rounds(200); round++) {
		size_t size = rng_between(&rng, 60 * KB, 400 * KB);
		char *ptr = mycalloc(1, size);

		expect(all_bytes_are(ptr, size, 0), "not all zeroes");
		for (size_t n = rng_below(&rng, 6); n; n--)
			ptr[rng_below(&rng, size)] = 1;
		ptr[size - 1] = (char)(round % 2);
		must_free(ptr);
	}
}

/* A hole in the middle has gone back to the kernel; both ends are dirty. */
TEST(calloc_zeroes_a_block_that_is_only_partly_dirty)
{
	const size_t size = UNCACHED / 2 + 9 * KB;
	char *parts[3];

	must_alloc(size);
	for (size_t i = 0; i < 3; i++)
		parts[i] = memset(must_alloc(size), 0xff, size);
	must_free(parts[1]);
	allocator_trim();
	must_free(parts[0]);
	must_free(parts[2]);
	expect(all_bytes_are(mycalloc(3, size), 3 * size, 0),
	       "the block is not all zeroes");
}

TEST(calloc_does_not_hand_out_a_dirty_cached_giant)
{
	void *ptr = must_alloc(GIANT);

	fill(ptr, GIANT, 0xff);
	must_free(ptr);
	expect_filled(mycalloc(1, GIANT), GIANT, 0);
}
