/* Giant blocks: regions of their own, cached whole and grown by remapping. */
#include "allocator/core/reclaim.h"
#include "vmalloc/vm_backend.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

static void expect_own_region(void *ptr, size_t length)
{
	vm_region_t region;

	expect_ok(vmalloc_find_region(ptr, &region));
	expect_same(region.start_addr, ptr);
	expect_size(region.length, length);
	expect_size(myalloc_usable_size(ptr), length);
}

TEST(a_giant_is_a_region_of_whole_huge_pages)
{
	void *ptr = must_alloc(GIANT + 1);

	expect_own_region(ptr, GIANT + HUGE_PAGE_SIZE);
	expect_size((uintptr_t)ptr % HUGE_PAGE_SIZE, 0);
}

TEST(a_cached_giant_is_not_used_for_a_stricter_alignment)
{
	must_free(must_alloc(GIANT));
	expect_size((uintptr_t)myalloc_aligned(GIANT, 64 * MB) % (64 * MB), 0);
	expect_size(stats_now().cache_hits, 0);
}

TEST(a_cached_giant_is_resized_for_the_next_and_keeps_its_pages, REPEAT(2),
     TAGS("native"))
{
	size_t size = _i ? GIANT + 6 * MB : GIANT - 6 * MB;
	char *ptr = must_alloc(GIANT);

	ptr[0] = 1;
	must_free(ptr);
	ptr = must_alloc(size);
	expect_own_region(ptr, size);
	expect_size(resident_part(ptr, vmalloc_page_size()),
		    vmalloc_page_size());
	expect_size(stats_now().cache_hits, 1);
	expect_size(stats_now().live_bytes, size);
}

TEST(a_cached_giant_that_is_of_no_use_makes_way_for_a_new_one, REPEAT(2))
{
	must_free(must_alloc(GIANT));
	expect(_i ? mycalloc(1, GIANT) : myalloc(2 * GIANT), "out of memory");
	expect_size(stats_now().cached_bytes, 0);
}

TEST(a_giant_too_big_for_the_cache_is_unmapped_at_once)
{
	void *ptr = must_alloc(CACHE_MAX + 1);
	vm_region_t region;

	must_free(must_alloc(GIANT));
	must_free(ptr);
	expect_error(vmalloc_find_region(ptr, &region), ENOENT);
	expect_size(stats_now().cached_bytes, GIANT);
}

/* A copy would need both sizes at once. */
TEST(a_giant_grows_and_shrinks_by_remapping)
{
	void *ptr = must_alloc(GIANT);

	fill(ptr, GIANT, 0x47);
	vmalloc_set_limit(vmalloc_total_allocated() + 2 * GIANT);
	ptr = myrealloc(ptr, 3 * GIANT);
	expect_own_region(ptr, 3 * GIANT);
	expect_filled(ptr, GIANT, 0x47);
	expect_size(stats_now().live_bytes, 3 * GIANT);

	expect_same(myrealloc(ptr, GIANT), ptr);
	expect_own_region(ptr, GIANT);
	expect_filled(ptr, GIANT, 0x47);
	expect_size(stats_now().live_bytes, GIANT);
}

TEST(a_giant_that_cannot_grow_stays_as_it_was)
{
	void *ptr = must_alloc(GIANT);

	fill(ptr, GIANT, 0x48);
	vmalloc_set_limit(vmalloc_total_allocated());
	expect_null(myrealloc(ptr, 2 * GIANT), ENOMEM);
	expect_own_region(ptr, GIANT);
	expect_filled(ptr, GIANT, 0x48);
}

/* Remapping keeps only a page's alignment, so this takes a copy. */
TEST(an_aligned_giant_stays_aligned_as_it_grows, TAGS("heavy"))
{
	const size_t alignment = 64 * MB;
	void *ptr = myalloc_aligned(GIANT, alignment);

	fill(ptr, GIANT, 0x49);
	ptr = myrealloc_aligned(ptr, 4 * GIANT, alignment);
	expect_size((uintptr_t)ptr % alignment, 0);
	expect_filled(ptr, GIANT, 0x49);
}

TEST(a_giant_that_shrinks_stays_and_gives_up_its_tail)
{
	void *ptr = must_alloc(400 * MB);

	for (size_t size = 390 * MB; size >= 2 * MB;
	     size = align_down(size / 4, 2 * MB)) {
		expect_same(myrealloc(ptr, size), ptr);
		expect_own_region(ptr, size);
	}
	must_free(ptr);
	expect_size(stats_now().cached_bytes, 0);
}

TEST(a_giant_grows_into_the_room_that_a_trim_makes)
{
	void *ptr = must_alloc(100 * MB);

	must_free(must_alloc(GIANT));
	vmalloc_set_limit(vmalloc_total_allocated() + 20 * MB);
	expect_own_region(myrealloc(ptr, 100 * MB + GIANT), 100 * MB + GIANT);
}

TEST(a_region_of_the_programs_own_is_not_taken_for_a_giant)
{
	void *region = vmalloc(NULL, GIANT);

	must_alloc(GIANT);
	expect_error(myfree(region), EINVAL);
	expect_ok(allocator_cleanup());
	expect_ok(vmfree(region, GIANT));
}

TEST(a_giant_in_the_heap_is_checked_resized_and_reused, REPEAT(2))
{
	char *ptr, *large;

	set(_i ? ALLOCATOR_OPT_GIANTS : ALLOCATOR_OPT_KEEP, _i ? 0 : GIANT);
	ptr = must_alloc(GIANT);
	expect_size(myalloc_usable_size(ptr), GIANT);
	expect_error(myfree(ptr + 64), EINVAL);
	expect_same(myrealloc(ptr, GIANT - MB), ptr);
	expect_size(stats_now().live_bytes, GIANT - MB);
	must_free(ptr);
	expect_error(myfree(ptr), EINVAL);

	large = must_alloc(LARGE);
	expect_same(large, ptr);
	must_free(large);
	expect_error(myfree(large),
		     EINVAL); /* cached, so allocated in the heap */
}

TEST(a_giant_in_the_heap_that_shrinks_a_lot_keeps_little)
{
	set(ALLOCATOR_OPT_GIANTS, 0);
	expect_size(myalloc_usable_size(myrealloc(must_alloc(GIANT), UNCACHED)),
		    UNCACHED);
}

TEST(a_request_that_can_never_be_met_trims_nothing)
{
	void *small = must_alloc(SMALL);

	must_free(must_alloc(LARGE));
	must_free(must_alloc(GIANT));
	expect_null(myalloc((size_t)1 << 60), ENOMEM);
	expect_null(myalloc_aligned(8, (size_t)1 << 60), ENOMEM);
	expect_null(myrealloc(small, (size_t)1 << 60), ENOMEM);
	expect_size(stats_now().cached_bytes, GIANT + LARGE);
}

/* A copy would need both sizes at once. */
TEST(a_giant_alone_in_a_region_of_the_heap_grows_by_remapping, TAGS("native"))
{
	void *ptr;

	set(ALLOCATOR_OPT_GIANTS, 0);
	ptr = must_alloc(GIANT - MB);
	fill(ptr, GIANT - MB, 0x4a);
	vmalloc_set_limit(vmalloc_total_allocated() + GIANT + MB);
	ptr = myrealloc(ptr, 2 * GIANT - MB);
	expect(ptr, "the block did not grow");
	expect_filled(ptr, GIANT - MB, 0x4a);
	expect_size(stats_now().live_bytes, 2 * GIANT - MB);
}

TEST(a_giant_in_the_heap_never_takes_its_neighbour_along)
{
	void *ptr, *neighbour;

	set(ALLOCATOR_OPT_GIANTS, 0);
	ptr = must_alloc(GIANT - MB);
	neighbour = must_alloc(LARGE);
	fill(neighbour, LARGE, 0x4b);
	expect(myrealloc(ptr, 2 * GIANT), "out of memory");
	expect_filled(neighbour, LARGE, 0x4b);
	must_free(neighbour);
}
