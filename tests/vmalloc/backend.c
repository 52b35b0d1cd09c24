/* What layer 1 offers the layers above, and how it treats the kernel. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "regions.h"
#include "tests/support/resident.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc/vm_kernel.h"
#include "vmalloc/vm_tracker.h"
#include "vmalloc/lib/vm_util.h"

#define MAX_LINE 512

TEST(the_nth_call_fails_once)
{
	size_t before = vmalloc_call_count();

	vmalloc_fail_nth(2);
	map_pages(1);
	expect_null(vmalloc(NULL, PAGE), ENOMEM);
	map_pages(1);
	expect_books(2, 2);
	expect_size(vmalloc_call_count() - before, 3);

	vmalloc_fail_nth(1);
	vmalloc_fail_nth(0);
	map_pages(1);
}

TEST(growing_can_be_made_to_fail_but_shrinking_cannot)
{
	char *region = map_pages(2);

	vmalloc_fail_nth(1);
	ck_assert_ptr_eq(vmalloc_resize(region, 2 * PAGE, PAGE), region);
	expect_null(vmalloc_resize(region, PAGE, 2 * PAGE), ENOMEM);
	expect_books(1, 1);
	ck_assert_ptr_nonnull(vmalloc_resize(region, PAGE, 2 * PAGE));
}

static size_t calls_to_map(size_t regions)
{
	size_t before = vmalloc_call_count();

	for (size_t i = 0; i < regions; i++)
		vmalloc(NULL, PAGE);
	return vmalloc_call_count() - before;
}

TEST(every_call_can_fail_in_turn_the_trackers_own_included)
{
	size_t calls = calls_to_map(40);

	expect_size(calls, 41);
	for (size_t n = 1; n <= calls; n++) {
		expect_ok(vmalloc_cleanup());
		vmalloc_fail_nth(n);
		calls_to_map(40);
		expect_books(39, 39);
	}
}

TEST(the_tracker_reuses_its_records)
{
	size_t before = vmalloc_call_count();

	map_pages(1);
	for (size_t i = 0; i < 100; i++)
		expect_ok(vmfree(map_pages(1), PAGE));
	expect_size(vmalloc_call_count() - before, 101);
}

TEST(the_trackers_own_pages_go_with_the_last_region)
{
	void *page_of_records;

	calls_to_map(40);
	page_of_records = (void *)align_down(
		(uintptr_t)vm_tracker_find(map_pages(1)), PAGE);
	ck_assert(is_mapped(page_of_records));
	expect_ok(vmalloc_cleanup());
	ck_assert(!is_mapped(page_of_records));
}

TEST(the_peak_lasts_until_no_region_is_left)
{
	char *small = map_pages(1), *large = map_pages(2);

	large = vmalloc_resize(large, 2 * PAGE, 4 * PAGE);
	expect_ok(vmfree(large, 4 * PAGE));
	expect_size(vmalloc_peak_allocated(), 5 * PAGE);
	expect_ok(vmfree(small, PAGE));
	expect_size(vmalloc_peak_allocated(), 0);
}

TEST(a_label_changes_only_at_a_regions_start_and_from_the_label_given)
{
	char *region = map_pages(2);

	expect_size(vmalloc_relabel(region + PAGE, 0, 1), 0);
	expect_size(vmalloc_relabel(region, 2, 1), 0);
	expect_size(vmalloc_relabel(region, 0, 1), 2 * PAGE);
	region = vmalloc_resize(region, 2 * PAGE, 900 * PAGE);
	expect_size(vmalloc_relabel(region, 1, 1), 900 * PAGE);

	expect_ok(vmfree(region, 900 * PAGE));
	expect_size(vmalloc_relabel(region, 1, 1), 0);
	expect_size(vmalloc_relabel(map_pages(1), 0, 0), PAGE);
}

TEST(only_the_regions_with_a_label_are_freed_by_it)
{
	for (int i = 0; i < 60; i++)
		vmalloc_relabel(map_pages(1), 0, i % 3);
	vmalloc_free_labelled(1);
	expect_books(40, 40);
}

TEST(populating_keeps_contents_and_errno, REPEAT(2), TAGS("native"))
{
	char *region = vmalloc_aligned(NULL, 4 * MIB, 2 * MIB, 0);

	region[5] = 'x';
	errno = EDOM;
	vmalloc_populate(region, 2 * MIB, _i);
	ck_assert_int_eq(errno, EDOM);
	ck_assert_int_eq(region[5], 'x');
	expect_size(resident_in(region, 4 * MIB), 2 * MIB);
}

TEST(a_fallback_from_huge_pages_keeps_errno)
{
	errno = EDOM;
	vmalloc_aligned(NULL, HUGE_PAGE_SIZE, PAGE,
			VM_HUGE_EXPLICIT | VM_PREFAULT);
	ck_assert_int_eq(errno, EDOM);
	expect_size(vmalloc_region_count(), 1);
}

/* Few machines have reserved huge pages, so this region only claims to. */
TEST(reserved_huge_pages_are_never_resized_or_partly_discarded)
{
	char *start = vmalloc_aligned(NULL, HUGE_PAGE_SIZE, HUGE_PAGE_SIZE, 0);
	vm_region_t region = { start, HUGE_PAGE_SIZE, 0, MAP_HUGETLB };

	expect_size(vm_kernel_page_size_of(&region), HUGE_PAGE_SIZE);
	expect_error(vm_kernel_remap(&region, PAGE), ENOMEM);
	expect_error(vm_kernel_discard(&region, start, PAGE), EINVAL);
	expect_ok(vm_kernel_discard(&region, start, HUGE_PAGE_SIZE));

	expect_size(vmalloc_page_size_at(start), PAGE);
	expect_size(vmalloc_page_size_at(NULL), PAGE);
}

TEST(find_region_refuses_a_null_result)
{
	expect_error(vmalloc_find_region(map_pages(1), NULL), EINVAL);
}

static size_t count_lines_with(const char *path, const char *part)
{
	FILE *file = fopen(path, "r");
	char line[MAX_LINE];
	size_t count = 0;

	expect(file, "cannot open %s", path);
	while (fgets(line, sizeof(line), file))
		count += strstr(line, part) != NULL;
	fclose(file);
	return count;
}

TEST(aligned_neighbours_merge_into_few_kernel_mappings, TAGS("native"))
{
	size_t before = count_lines_with("/proc/self/maps", "\n");

	for (size_t i = 0; i < 500; i++)
		ck_assert_ptr_nonnull(
			vmalloc_aligned(NULL, 16 * PAGE, 16 * PAGE, 0));
	ck_assert_uint_lt(count_lines_with("/proc/self/maps", "\n"),
			  before + 50);
}

TEST(huge_pages_are_advised_where_the_kernel_has_them, TAGS("native"))
{
	size_t has_them = !access("/sys/kernel/mm/transparent_hugepage", F_OK);
	size_t before = count_lines_with("/proc/self/smaps", " hg");

	map_pages(1);
	expect_size(count_lines_with("/proc/self/smaps", " hg"), before);
	vmalloc_aligned(NULL, HUGE_PAGE_SIZE, HUGE_PAGE_SIZE, VM_HUGE_PAGES);
	expect_size(count_lines_with("/proc/self/smaps", " hg"),
		    before + has_them);
}

TEST(dump_gives_each_regions_range_in_address_order)
{
	char *a = map_pages(1), *b = map_pages(1);
	const char *low = a < b ? a : b, *high = a < b ? b : a;
	char line[MAX_LINE];
	const char *text;

	capture_begin(STDOUT_FILENO);
	vmalloc_dump(STDOUT_FILENO);
	text = capture_end();

	snprintf(line, sizeof(line), "region [%p, %p) %zu bytes", (void *)low,
		 (void *)(low + PAGE), PAGE);
	ck_assert_ptr_eq(strstr(text, line), text);
	snprintf(line, sizeof(line), "\nregion [%p, ", (void *)high);
	expect_contains(text, line);
}

#define CALLS 9

static char *targets[CALLS];
static atomic_size_t calls_started, calls_returned;

static void make_call(size_t which)
{
	vm_region_t region;

	if (which == 0)
		vmalloc(NULL, PAGE);
	else if (which == 1)
		vmfree(targets[which], PAGE);
	else if (which == 2)
		vmalloc_resize(targets[which], PAGE, 2 * PAGE);
	else if (which == 3)
		vmalloc_discard(NULL, PAGE);
	else if (which == 4)
		vmalloc_find_region(targets[which], &region);
	else if (which == 5)
		vmalloc_total_allocated();
	else if (which == 6)
		vmalloc_set_limit(0);
	else if (which == 7)
		vmalloc_dump(-1);
	else
		vmalloc_cleanup();
}

/* Thread CALLS holds the mutex. Too short a wait can only hide a fault. */
static void hold_or_call(size_t thread)
{
	static atomic_bool held;

	if (thread < CALLS) {
		while (!held)
			sched_yield();
		calls_started++;
		make_call(thread);
		calls_returned++;
		return;
	}
	vmalloc_lock();
	held = true;
	while (calls_started < CALLS)
		sched_yield();
	usleep(20000);
	expect_size(calls_returned, 0);
	vmalloc_unlock();
}

TEST(every_call_waits_for_the_mutex)
{
	for (size_t i = 0; i < CALLS; i++)
		targets[i] = map_pages(1);
	run_threads(CALLS + 1, hold_or_call);
	expect_size(calls_returned, CALLS);
}

static void *dump_while_cancelled(void *returned)
{
	pthread_cancel(pthread_self());
	vmalloc_dump(STDOUT_FILENO);
	*(bool *)returned = true;
	return NULL;
}

TEST(a_thread_cannot_be_cancelled_while_it_holds_the_mutex)
{
	bool returned = false;
	pthread_t thread;

	map_pages(1);
	capture_begin(STDOUT_FILENO);
	expect_ok(
		pthread_create(&thread, NULL, dump_while_cancelled, &returned));
	expect_ok(pthread_join(thread, NULL));
	expect_contains(capture_end(), "region");
	ck_assert(returned);
}
