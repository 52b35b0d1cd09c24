/* The sizes that requests are rounded up to, and the kind of block they get. */
#include "allocator/large/large.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

static size_t usable_for(size_t size, size_t alignment)
{
	void *ptr = myalloc_aligned(size, alignment);
	size_t usable = myalloc_usable_size(ptr);

	must_free(ptr);
	return usable;
}

TEST(the_documented_sizes_are_classes)
{
	const size_t sizes[] = { 8,    16,   32,   48,	 64,   80,   96,
				 112,  128,  160,  192,	 224,  256,  320,
				 384,  448,  512,  640,	 768,  896,  1024,
				 1792, 2688, 4032, 4672, 5376, 6528, 8128 };

	for (size_t i = 0; i < COUNT_OF(sizes); i++)
		expect_size(usable_for(sizes[i], 1), sizes[i]);
}

TEST(a_small_request_gets_the_smallest_class_that_holds_it)
{
	allocator_stats_t stats = stats_now();
	size_t cls = 0;

	verify_seldom();
	for (size_t size = 1; size <= SMALL_MAX; size++) {
		cls += size > stats.classes[cls].object_size;
		expect_size(usable_for(size, 1),
			    stats.classes[cls].object_size);
	}
	expect_size(cls + 1, stats.class_count);
}

TEST(an_aligned_request_gets_the_smallest_class_that_is_aligned)
{
	expect_size(usable_for(1, 16), 16);
	expect_size(usable_for(33, 32), 64);
	expect_size(usable_for(65, 64), 128);
	expect_size(usable_for(129, 64), 192);
	expect_size(usable_for(1, 4096), 4096);
	expect_size(usable_for(4097, 4096), PADDED(LARGE_MIN));
}

TEST(the_kind_of_block_changes_exactly_at_the_limits)
{
	const void *small = must_alloc(SMALL_MAX),
		   *large = must_alloc(SMALL_MAX + 1);
	const void *largest = must_alloc(PADDED(GIANT_MIN - LARGE_STEP));
	void *giant = must_alloc(PADDED(GIANT_MIN - LARGE_STEP) + 1);
	vm_region_t region;

	slab_at(small);
	expect_same(page_map_slab(large), NULL);
	expect_size(page_map_large_size(large), PADDED(LARGE_MIN));
	expect_size(page_map_large_size(largest),
		    PADDED(GIANT_MIN - LARGE_STEP));
	expect_size(page_map_large_size(giant), 0);
	expect_ok(vmalloc_find_region(giant, &region));
	expect_same(region.start_addr, giant);
	expect_size(region.length, GIANT_MIN);
}

TEST(rounding_a_large_request_wastes_at_most_one_step)
{
	for (size_t size = SMALL_MAX + 1; size < GIANT_MIN - LARGE_STEP;
	     size += size / 13) {
		size_t step = size > LARGE_CLASS_MAX ? LARGE_STEP
						     : size >> LARGE_CLASS_BITS;
		size_t usable = usable_for(size, 1);

		expect_between(usable, size, size + step);
		expect_size(usable % LARGE_ALIGNMENT, 0);
		allocator_trim(); /* a cached block may be bigger */
	}
}

TEST(large_blocks_of_a_round_size_start_on_different_cache_sets)
{
	uint64_t lines_seen = 0;

	for (int i = 0; i < 64; i++)
		lines_seen |= (uint64_t)1 << (uintptr_t)must_alloc(LARGE_MIN) /
						     CACHE_LINE % 64;
	expect_size(lines_seen, UINT64_MAX);
}

TEST(large_classes_are_numbered_without_gaps)
{
	size_t cls = 0;

	for (size_t size = PADDED(LARGE_MIN); size <= LARGE_CLASS_MAX;
	     size = large_round_up(size + 1)) {
		expect_size(large_class_size(cls), size);
		expect_size(large_class_of(size + 1), cls + 1);
		expect_size(large_class_of(size), cls++);
	}
	expect_size(cls, LARGE_CLASS_COUNT);
	expect_size(large_class_of(LARGE_MIN), 0);
}
