/* Where regions go, how large they get, and what a failed mapping leaves. */
#include <stdio.h>

#include "heap/heap_backend.h"
#include "layout.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc/lib/vm_util.h"
#include "vmalloc.h"

#define ROOM (64 * MIB)

static char *base;

FIXTURE(NULL, verify_and_clean_up)

/* A base with room on both sides, so the heap's own records land elsewhere. */
static void make_backend(void)
{
	char *vacant = vmalloc_aligned(NULL, ROOM, MIB, VM_NORESERVE);

	expect_ok(vmfree(vacant, ROOM));
	base = vacant + ROOM / 2;
	heap = heap_init_backend(base, true);
}

static void add_pages(size_t pages)
{
	expect_ok(heap_add_region(heap, pages * PAGE, PAGE, 0));
}

TEST(a_backend_heap_grows_only_when_told_to)
{
	make_backend();
	expect_size(heap_discard_idle(heap, 0), 0);
	expect_null(heap_take(heap, 8, 8, NULL), ENOENT);

	expect_ok(heap_add_region(heap, PAGE + 1, PAGE, 0));
	ck_assert_ptr_eq(heap_take(heap, 8, 8, NULL), base);
	expect_null(heap_take(heap, 2 * PAGE, 8, NULL), ENOENT);
	expect_layout("A8 F%zu", 2 * PAGE - 8);
	expect_size(heap_usage(heap).mapped, 2 * PAGE);
	expect_size(heap_usage(heap).allocated, 8);
}

TEST(add_region_refuses_what_it_cannot_do)
{
	make_backend();
	expect_error(heap_add_region(NULL, PAGE, PAGE, 0), EINVAL);
	expect_error(heap_add_region(heap, PAGE, 3, 0), EINVAL);
	expect_error(heap_add_region(heap, SIZE_MAX, PAGE, 0), ENOMEM);
	verify_and_clean_up();

	make_heap("F64");
	expect_error(heap_add_region(heap, PAGE, PAGE, 0), EINVAL);
}

TEST(regions_that_touch_keep_their_blocks_apart)
{
	make_backend();
	for (int i = 0; i < 3; i++)
		add_pages(1);
	for (size_t i = 0; i < 3; i++)
		ck_assert_ptr_eq(allocate(PAGE), base + i * PAGE);

	expect_ok(heap_free(heap, base));
	expect_ok(heap_free(heap, base + 2 * PAGE));
	expect_error(heap_resize(heap, base + PAGE, PAGE + 8), ENOMEM);
	expect_ok(heap_resize(heap, base + PAGE, 8));
	expect_ok(heap_free(heap, base + PAGE));
	expect_size(heap_merge_free_blocks(heap), 0);
	expect_layout("F%zu F%zu F%zu", PAGE, PAGE, PAGE);
}

TEST(a_region_goes_in_the_lowest_gap_that_holds_it)
{
	make_backend();
	for (size_t i = 0; i < 4; i++) {
		add_pages(2);
		allocate(2 * PAGE);
	}
	expect_ok(heap_free(heap, base));
	expect_ok(heap_free(heap, base + 4 * PAGE));
	heap_discard_idle(heap, 0);

	add_pages(3);
	ck_assert_ptr_eq(allocate(3 * PAGE), base + 8 * PAGE);
	expect_ok(heap_add_region(heap, 2 * PAGE, 4 * PAGE, 0));
	ck_assert_ptr_eq(allocate(2 * PAGE), base);
	expect_ok(heap_add_region(heap, PAGE, 8 * PAGE, 0));
	ck_assert_ptr_eq(allocate(PAGE), base + 16 * PAGE);
	add_pages(2);
	ck_assert_ptr_eq(allocate(2 * PAGE), base + 4 * PAGE);
}

TEST(a_growing_heap_doubles_by_at_most_64_mib)
{
	heap = heap_init_backend(NULL, false);
	for (size_t i = 0; i < 16; i++)
		allocate(PAGE);
	expect_size(stats().region_count, 5);
	expect_size(stats().total_free, 0);

	allocate(100 * MIB);
	allocate(8);
	expect_size(stats().total_free, 64 * MIB - 8);
}

TEST(falling_back_to_a_small_region_keeps_errno)
{
	heap = heap_init(4 * PAGE, false);
	allocate(4 * PAGE);
	vmalloc_fail_nth(1);
	errno = EDOM;
	allocate(8);
	ck_assert_int_eq(errno, EDOM);
	expect_size(stats().total_free, PAGE - 8);
}

TEST(dump_shows_the_totals_the_regions_and_the_blocks)
{
	char expected[1000];

	make_heap("A16 F48");
	expect_ok(heap_set_strategy(heap, HEAP_BEST_FIT));
	expect_ok(heap_defer_coalescing(heap, true));
	snprintf(
		expected, sizeof(expected),
		"heap: best fit, coalescing deferred; regions 1, blocks 2 (1 free)\n"
		"bytes: allocated 16 (peak 64), free 48 (largest 48)\n"
		"region [%p, %p) 64 bytes\n"
		"  block 0 [%p, %p) 16 bytes, allocated\n"
		"  block 1 [%p, %p) 48 bytes, free\n",
		at(0), at(64), at(0), at(16), at(16), at(64));

	capture_begin(STDOUT_FILENO);
	heap_dump(heap, STDOUT_FILENO);
	ck_assert_str_eq(capture_end(), expected);
}

static heap_t *init_either(bool contiguous)
{
	return contiguous ? heap_init_contiguous(8, ROOM, true)
			  : heap_init(PAGE, true);
}

/* A request that fails must change nothing, and succeed when made again. */
static size_t allocate_or_retry(size_t size, size_t alignment)
{
	heap_stats_t before = stats();

	if (heap_allocate_aligned(heap, size, alignment))
		return 0;

	ck_assert_int_eq(errno, ENOMEM);
	expect_ok(heap_verify(heap));
	expect_size(stats().block_count, before.block_count);
	expect_size(stats().total_free, before.total_free);
	ck_assert_ptr_nonnull(heap_allocate_aligned(heap, size, alignment));
	return 1;
}

/* Enough blocks for several chunks of records. Returns the failures seen. */
static size_t run_workload(bool contiguous)
{
	size_t failures = 0;

	heap = init_either(contiguous);
	if (!heap) {
		ck_assert_int_eq(errno, ENOMEM);
		expect_size(vmalloc_region_count(), 0);
		return 1;
	}

	heap_set_verify_every(heap, 0);
	for (size_t i = 0; i < 1200; i++)
		failures +=
			allocate_or_retry(i % 2 ? 24 : PAGE, i % 3 ? 8 : 256);
	verify_and_clean_up();
	return failures;
}

TEST(each_mapping_can_fail_in_turn, REPEAT(2), TAGS("heavy"))
{
	size_t calls = vmalloc_call_count(), failures = 0;

	expect_size(run_workload(_i), 0);
	calls = vmalloc_call_count() - calls;

	for (size_t n = 1; n <= calls; n++) {
		vmalloc_fail_nth(n);
		failures += run_workload(_i);
	}
	/* Four to make the heap, and at least two more chunks of records. */
	ck_assert_uint_ge(failures, 6);
}

TEST(a_heap_does_not_grow_for_a_request_that_lacks_records, REPEAT(2))
{
	void *last = NULL, *next;

	heap = _i ? heap_init_contiguous(MIB, ROOM, false)
		  : heap_init(MIB, false);
	heap_set_verify_every(heap, 0);
	vmalloc_set_limit(1);
	while ((next = heap_allocate(heap, 8)))
		last = next;
	expect_ok(heap_free(heap, last));

	vmalloc_set_limit(0);
	vmalloc_fail_nth(1);
	expect_null(heap_allocate(heap, 2 * MIB + 8), ENOMEM);
	expect_size(heap_usage(heap).mapped, MIB);
}

TEST(a_backend_heap_that_cannot_be_mapped_is_refused)
{
	vmalloc_fail_nth(1);
	expect_null(heap_init_backend(NULL, true), ENOMEM);
}
