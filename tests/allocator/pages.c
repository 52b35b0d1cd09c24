/* What pages a block gets: huge or small, prefaulted or not. */
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "allocator/core/pages.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

#define THP_FOLDER "/sys/kernel/mm/transparent_hugepage"

/* Does the kernel list MADV_HUGEPAGE or MAP_HUGETLB for the mapping at @ptr? */
static bool has_huge_pages(const void *ptr)
{
	const char *line = read_file("/proc/self/smaps");
	size_t start, end;
	char flags[256] = "";

	while (sscanf(line, "%zx-%zx", &start, &end) != 2 ||
	       !range_holds((void *)start, end - start, ptr)) {
		line = strchr(line, '\n');
		expect(line++, "no mapping holds %p", ptr);
	}
	sscanf(strstr(line, "VmFlags:"), "%255[^\n]", flags);
	return strstr(flags, " hg") || strstr(flags, " ht");
}

static bool kernel_has_huge_pages(void)
{
	return !access(THP_FOLDER, F_OK);
}

/* Which pages are resident then says nothing about what the allocator did. */
static void refuse_unasked_huge_pages(void)
{
	if (kernel_has_huge_pages() &&
	    strstr(read_file(THP_FOLDER "/enabled"), "[always]"))
		prctl(PR_SET_THP_DISABLE, 1L, 0L, 0L, 0L);
}

TEST(huge_pages_are_asked_for_as_the_option_says, REPEAT(3), TAGS("native"))
{
	bool expected =
		_i != ALLOCATOR_HUGE_PAGES_OFF && kernel_has_huge_pages();

	set(ALLOCATOR_OPT_HUGE_PAGES, _i);
	for (size_t size = SMALL; size; size = next_kind(size)) {
		struct batch batch = batch_of(1, size);

		expect_size(has_huge_pages(batch.blocks[0]), expected);
		batch_free(&batch);
	}
}

/* Fill slabs up to @total, and say how much is resident behind the last. */
static size_t resident_ahead_of_slabs(size_t total)
{
	char *last = NULL;

	refuse_unasked_huge_pages();
	verify_seldom();
	for (size_t i = 0; i <= total / OBJECT; i++)
		last = must_alloc(OBJECT);
	expect(!has_huge_pages(last), "the advice to use huge pages stayed");
	return resident_part(last + SLAB_SIZE,
			     HUGE_PAGE_SIZE - SLAB_SIZE -
				     (uintptr_t)last % HUGE_PAGE_SIZE);
}

TEST(a_few_slabs_are_faulted_in_only_by_their_use, TAGS("native"))
{
	expect_size(resident_ahead_of_slabs(FILLED_FOR_RUNS / 2), 0);
}

TEST(more_slabs_are_faulted_in_a_run_ahead, TAGS("native"))
{
	expect_size(resident_ahead_of_slabs(2 * FILLED_FOR_RUNS),
		    RUN_SIZE - SLAB_SIZE);
}

TEST(many_slabs_are_faulted_in_a_huge_page_ahead, TAGS("native"))
{
	expect_size(resident_ahead_of_slabs(2 * FILLED_FOR_HUGE_PAGES),
		    HUGE_PAGE_SIZE - SLAB_SIZE);
}

TEST(slabs_of_many_classes_are_faulted_in_only_by_their_use, TAGS("native"))
{
	size_t resident = 0;

	refuse_unasked_huge_pages();
	verify_seldom();
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		size_t size = myalloc_class_size[cls];

		for (size_t i = 0; i < 3 * (SLAB_SIZE / size); i++)
			must_alloc(size);
		resident += resident_part(must_alloc(size), SLAB_SIZE);
	}
	expect_size(resident, 0);
}

/* Round 0 takes them after the slabs, and the others in between. */
TEST(blocks_that_are_barely_used_stay_out_of_memory_beside_slabs, REPEAT(3),
     TAGS("native no-debug"))
{
	const size_t slabs_between[] = { 0, 256 * KB, 8 * MB }, count = 40;
	size_t resident = 0;

	resident_ahead_of_slabs(100 * MB);
	for (size_t i = 0; i < count; i++) {
		for (size_t n = slabs_between[_i] / OBJECT; n; n--)
			must_alloc(OBJECT);
		resident += resident_part(must_alloc(MB), MB);
	}
	expect_at_most(resident, 8 * MB + count * slabs_between[_i] / 4);
}

TEST(prefault_makes_blocks_resident_before_they_are_touched, REPEAT(2),
     TAGS("native"))
{
	set(ALLOCATOR_OPT_HUGE_PAGES, ALLOCATOR_HUGE_PAGES_OFF);
	set(ALLOCATOR_OPT_PREFAULT, _i);
	expect_size(resident_part(must_alloc(MB), MB), _i ? MB : 0);
	expect_size(resident_part(must_alloc(GIANT), GIANT), _i ? GIANT : 0);
	expect_size(resident_part(myrealloc(must_alloc(GIANT), 2 * GIANT),
				  2 * GIANT),
		    _i ? 2 * GIANT : 0);
}
