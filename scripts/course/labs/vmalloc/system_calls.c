/* Tests of the system calls that your code makes, and of their failures. */
#include "regions.h"
#include "spy.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc/vm_kernel.h"

/* No call sets errno to this. */
#define UNTOUCHED EDOM

TEST(an_injected_fault_fails_one_mapping)
{
	vmalloc_fail_nth(2);
	map_pages(1);
	expect_null(vmalloc(NULL, PAGE), ENOMEM);
	map_pages(1);
	expect_books(2, 2);
}

TEST(any_failure_of_mmap_gives_enomem,
     PART_OF(a_refusal_by_the_kernel_gives_enomem))
{
	map_pages(1);
	spy.mmap_error = EAGAIN;
	expect_null(vmalloc(NULL, PAGE), ENOMEM);
	expect_books(1, 1);
}

TEST(without_a_record_nothing_stays_mapped,
     PART_OF(a_refusal_by_the_kernel_gives_enomem))
{
	size_t before;

	map_pages(1);
	before = spy.mapped;
	spy.no_records = true;
	lab_note("vm_tracker_reserve() was made to fail.");
	expect_null(vmalloc(NULL, PAGE), ENOMEM);
	expect_size(spy.mapped, before);
	expect_books(1, 1);
	lab_note("%s", "");
}

TEST(the_total_changes_through_set_total,
     PART_OF(vmfree_unmaps_the_region_and_forgets_it))
{
	char *first = map_pages(2), *second = map_pages(3);

	expect_ok(vmfree(second, 3 * PAGE));
	expect_size(vmalloc_peak_allocated(), 5 * PAGE);
	expect_ok(vmfree(first, 2 * PAGE));
	expect_size(vmalloc_peak_allocated(), 0);
}

TEST(a_failure_of_munmap_changes_nothing,
     PART_OF(vmfree_unmaps_the_region_and_forgets_it))
{
	char *region = map_pages(2);

	spy.munmap_error = ENOMEM;
	lab_note("munmap() was made to fail.");
	expect_error(vmfree(region, 2 * PAGE), ENOMEM);
	expect_books(1, 2);
	lab_note("%s", "");
	spy.munmap_error = 0;
	expect_ok(vmfree(region, 2 * PAGE));
}

TEST(cleanup_reports_a_failure_of_munmap,
     PART_OF(cleanup_unmaps_every_region_and_the_layer_works_again))
{
	map_pages(1);
	map_pages(2);
	spy.munmap_error = ENOMEM;
	lab_note("munmap() was made to fail.");
	expect_error(vmalloc_cleanup(), ENOMEM);
	expect_books(2, 3);
	lab_note("%s", "");
}

TEST(dump_writes_to_the_file_that_it_is_given,
     PART_OF(dump_writes_one_line_per_region))
{
	map_pages(1);
	capture_begin(STDERR_FILENO);
	vmalloc_dump(STDERR_FILENO);
	expect_size(count_occurrences(capture_end(), "\n"), 1);
}

TEST(only_the_region_stays_mapped,
     PART_OF(an_aligned_region_leaves_no_padding_mapped))
{
	map_pages(1);
	for (size_t i = 0; i < 40; i++) {
		size_t before = spy.mapped, length = (1 + i % 3) * PAGE;
		size_t alignment = PAGE << i % 5;
		char *region = vmalloc_aligned(NULL, length, alignment, 0);

		expect(region && (uintptr_t)region % alignment == 0,
		       "%p is not aligned to %zu", (void *)region, alignment);
		expect_size(spy.mapped - before, length);
		region[0] = region[length - 1] = 1;
	}
}

TEST(without_room_for_the_padding_nothing_changes,
     PART_OF(an_aligned_region_leaves_no_padding_mapped))
{
	char *vacant = map_pages(2), *region;
	size_t before;

	expect_ok(vmfree(vacant, 2 * PAGE));
	if ((uintptr_t)vacant % HUGE_PAGE == 0)
		vacant += PAGE;
	before = spy.mapped;
	spy.largest = PAGE;
	lab_note("Any mmap() of more than a page was made to fail.");
	region = vmalloc_aligned(vacant, PAGE, HUGE_PAGE, 0);
	expect((uintptr_t)region % HUGE_PAGE == 0, "%p is not aligned",
	       (void *)region);
	expect_size(spy.mapped - before, region ? PAGE : 0);
	lab_note("%s", "");
}

TEST(noreserve_reaches_the_kernel, PART_OF(noreserve_shows_in_the_map_flags))
{
	map_pages(1);
	expect(!(spy.last_flags & MAP_NORESERVE),
	       "mmap() got MAP_NORESERVE without VM_NORESERVE");
	vmalloc_aligned(NULL, PAGE, PAGE, VM_NORESERVE);
	expect(spy.last_flags & MAP_NORESERVE,
	       "with VM_NORESERVE, mmap() should get MAP_NORESERVE");
}

TEST(huge_pages_are_asked_for, REPEAT(2),
     PART_OF(huge_pages_work_whether_or_not_the_system_has_them))
{
	const char *region;

	vmalloc_aligned(NULL, HUGE_PAGE, HUGE_PAGE, 0);
	expect(!spy.huge, "madvise(MADV_HUGEPAGE) was called without the flag");
	region = vmalloc_aligned(NULL, HUGE_PAGE, HUGE_PAGE,
				 _i ? VM_HUGE_EXPLICIT : VM_HUGE_PAGES);
	expect(spy.huge && spy.huge <= region &&
		       spy.huge + spy.huge_length >= region + HUGE_PAGE,
	       "with %s, madvise(MADV_HUGEPAGE) must be called on the whole region",
	       _i ? "VM_HUGE_EXPLICIT" : "VM_HUGE_PAGES");
}

TEST(a_failed_mapping_gets_no_advice,
     PART_OF(huge_pages_work_whether_or_not_the_system_has_them))
{
	map_pages(1);
	spy.mmap_error = ENOMEM;
	expect_null(vmalloc_aligned(NULL, PAGE, PAGE, VM_HUGE_PAGES), ENOMEM);
	expect(!spy.huge_length, "madvise() was called after mmap() failed");
}

/* You need not use MAP_HUGETLB. If you do, the kernel rounds lengths up. */
TEST(reserved_huge_pages_leave_nothing_extra_mapped,
     PART_OF(huge_pages_work_whether_or_not_the_system_has_them))
{
	char *vacant = map_pages(2 * HUGE_PAGE / PAGE);
	size_t before;

	expect_ok(vmfree(vacant, 2 * HUGE_PAGE));
	if ((uintptr_t)vacant % HUGE_PAGE == 0)
		vacant += PAGE;
	before = spy.mapped;
	spy.has_huge_pages = true;
	vmalloc_fail_nth(1);
	expect_null(vmalloc_aligned(NULL, HUGE_PAGE, PAGE, VM_HUGE_EXPLICIT),
		    ENOMEM);
	expect_size(spy.mapped, before);
	vmalloc_aligned(vacant, HUGE_PAGE, 8 * HUGE_PAGE, VM_HUGE_EXPLICIT);
	expect_size(spy.mapped - before, HUGE_PAGE);
}

#define expect_errno_kept(function)                                  \
	expect(errno == UNTOUCHED,                                   \
	       "%s() succeeded, so it must keep errno, even though " \
	       "madvise() failed",                                   \
	       function)

TEST(a_failure_of_the_advice_is_ignored,
     PART_OF(huge_pages_work_whether_or_not_the_system_has_them))
{
	vm_region_t region;

	spy.madvise_error = EINVAL;
	errno = UNTOUCHED;
	expect(!vm_kernel_map(&region, NULL, HUGE_PAGE, PAGE, VM_HUGE_PAGES),
	       "vm_kernel_map() must ignore a failure of madvise()");
	expect_errno_kept("vm_kernel_map");
}

TEST(prefaulting_works_without_madvise,
     PART_OF(pages_are_resident_only_if_prefaulted))
{
	char *region = map_pages(9);

	spy.madvise_error = EINVAL;
	errno = UNTOUCHED;
	vm_kernel_prefault(region, 8 * PAGE);
	expect_errno_kept("vm_kernel_prefault");
	expect_size(resident_pages(region, 8), 8);
	expect_size(resident_pages(region + 8 * PAGE, 1), 0);
}

TEST(any_failure_of_mremap_gives_enomem,
     PART_OF(a_refused_resize_leaves_the_region_as_it_was))
{
	char *region = map_pages(2);

	spy.mremap_error = EAGAIN;
	expect_null(vmalloc_resize(region, 2 * PAGE, 4 * PAGE), ENOMEM);
	expect_books(1, 2);
	expect_ok(vmfree(region, 2 * PAGE));
}

/* Growth need not call vm_mapping_must_fail(). If it does, it must do so first. */
TEST(an_injected_fault_leaves_the_region_as_it_was,
     PART_OF(a_refused_resize_leaves_the_region_as_it_was))
{
	char *region = map_pages(2);

	expect_ok(vmfree(region, 2 * PAGE));
	region = vmalloc(region, PAGE);
	vmalloc_fail_nth(1);
	if (!vmalloc_resize(region, PAGE, 2 * PAGE))
		expect(is_mapped(region) && !is_mapped(region + PAGE),
		       "vmalloc_resize() failed, but the region has changed");
}

TEST(reserved_huge_pages_are_never_cut,
     PART_OF(a_refused_resize_leaves_the_region_as_it_was))
{
	char *region;

	spy.has_huge_pages = true;
	region = vmalloc_aligned(NULL, HUGE_PAGE, PAGE, VM_HUGE_EXPLICIT);
	if (spy.last_flags & MAP_HUGETLB)
		expect_null(vmalloc_resize(region, HUGE_PAGE, PAGE), ENOMEM);
}

TEST(growth_raises_the_peak,
     PART_OF(growing_keeps_the_contents_and_adds_zeroes))
{
	vmalloc_resize(map_pages(2), 2 * PAGE, 4 * PAGE);
	expect_size(vmalloc_peak_allocated(), 4 * PAGE);
}

TEST(a_refused_discard_sets_errno,
     PART_OF(discard_refuses_all_but_whole_pages_of_one_region))
{
	char *region = map_pages(2);

	expect_error(vmalloc_discard(NULL, PAGE), EINVAL);
	expect_error(vmalloc_discard(region, 8), EINVAL);
	expect_error(vmalloc_discard(region, 3 * PAGE), EINVAL);
	spy.madvise_error = EINVAL;
	expect_error(vmalloc_discard(region, PAGE), EINVAL);
}
