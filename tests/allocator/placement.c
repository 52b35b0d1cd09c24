/* The options that decide where a block goes: the strategy, and no slabs. */
#include <stdlib.h>

#include "allocator/core/shared_heap.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

static const char *const strategies[] = {
	[HEAP_FIRST_FIT] = "first",
	[HEAP_BEST_FIT] = "best",
	[HEAP_WORST_FIT] = "worst",
};

/*
 *   | hole of 4 | live | hole of 2 | live | the rest of the region
 *   ^ first fit        ^ best fit         ^ worst fit
 */
static void make_holes(size_t unit, char *chosen[])
{
	char *last;

	chosen[HEAP_FIRST_FIT] = must_alloc(4 * unit);
	must_alloc(unit);
	chosen[HEAP_BEST_FIT] = must_alloc(2 * unit);
	last = must_alloc(unit);
	chosen[HEAP_WORST_FIT] = last + myalloc_usable_size(last);
	must_free(chosen[HEAP_FIRST_FIT]);
	must_free(chosen[HEAP_BEST_FIT]);
	allocator_trim(); /* from the cache to the heap */
}

TEST(myalloc_strategy_places_large_blocks_slabs_and_direct_blocks, REPEAT(3))
{
	char *chosen[COUNT_OF(strategies)];

	setenv("MYALLOC_STRATEGY", strategies[_i], 1);
	make_holes(SLAB_SIZE, chosen);
	expect_same(must_alloc(SLAB_SIZE), chosen[_i]);
	verify_and_clean_up();

	make_holes(SLAB_SIZE, chosen);
	expect_same(must_alloc(SMALL),
		    (void *)align_up((uintptr_t)chosen[_i], SLAB_SIZE));
	verify_and_clean_up();

	setenv("MYALLOC_SLABS", "0", 1);
	make_holes(16, chosen);
	expect_same(must_alloc(16), chosen[_i]);
}

TEST(the_strategy_may_change_while_blocks_are_live)
{
	char *chosen[COUNT_OF(strategies)];

	make_holes(SLAB_SIZE, chosen);
	for (int strategy = HEAP_WORST_FIT; strategy >= 0; strategy--) {
		set(ALLOCATOR_OPT_STRATEGY, strategy);
		expect_same(must_alloc(SLAB_SIZE), chosen[strategy]);
	}
}

TEST(without_slabs_every_block_is_a_block_of_the_heap)
{
	set(ALLOCATOR_OPT_SLABS, 0);
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size);
		heap_block_info_t block;

		expect_ok(heap_find_block(myalloc_heap, ptr, &block));
		expect_same(block.start_addr, ptr);
		expect_size(block.size, align_up(size, NATURAL_ALIGNMENT));
		must_free(ptr);
		expect_ok(heap_find_block(myalloc_heap, ptr, &block));
		expect_size(block.state, MEM_FREE);
	}
	expect_size(stats_now().cached_bytes, 0);
}
