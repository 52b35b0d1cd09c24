/* What pages a block gets: huge or small, prefaulted or not. */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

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

/* If the kernel gives them unasked, one byte written fills a trial's page. */
static bool huge_pages_come_on_request(void)
{
	return kernel_has_huge_pages() &&
	       !strstr(read_file(THP_FOLDER "/enabled"), "[always]");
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

TEST(by_default_only_a_big_heap_of_slabs_gets_huge_pages, TAGS("native"))
{
	struct batch batch;

	verify_seldom();
	batch = batch_of(160 * MB / OBJECT, OBJECT);
	expect_size(has_huge_pages(batch.blocks[batch.count / 2]), false);
	expect_size(has_huge_pages(batch.blocks[0]), false);
	expect_size(has_huge_pages(batch.blocks[batch.count - 1]),
		    kernel_has_huge_pages());
	batch_free(&batch);
}

/* Allocate a block, write @written bytes of it, and say what pages it got. */
static bool next_gets_huge_pages(size_t size, size_t written)
{
	return has_huge_pages(memset(must_alloc(size), 1, written));
}

/* From now on, all that is mapped counts as mapped again. */
static void raise_the_peak(void)
{
	must_free(mycalloc(32, GIANT_MIN));
}

TEST(slabs_that_are_mapped_again_get_huge_pages, TAGS("native"))
{
	struct batch batch;

	verify_seldom();
	raise_the_peak();
	batch = batch_of(32 * MB / OBJECT, OBJECT);
	expect_size(has_huge_pages(batch.blocks[0]), false);
	expect_size(has_huge_pages(batch.blocks[batch.count - 1]),
		    kernel_has_huge_pages());
	batch_free(&batch);
}

TEST(memory_that_is_mapped_for_the_first_time_gets_small_pages, TAGS("native"))
{
	for (int i = 0; i < 3; i++)
		expect(!next_gets_huge_pages(GIANT_MIN, GIANT_MIN),
		       "giant %d got huge pages while the program only grew",
		       i);
}

TEST(a_giant_that_is_mostly_written_earns_huge_pages_for_a_few_more,
     TAGS("native"))
{
	size_t earned = 0;

	if (!huge_pages_come_on_request())
		return;
	raise_the_peak();
	expect(!next_gets_huge_pages(GIANT_MIN, GIANT_MIN / 2 - MB) &&
		       !next_gets_huge_pages(GIANT_MIN, GIANT_MIN),
	       "a giant got huge pages that were not earned");
	expect(!has_huge_pages(mycalloc(1, GIANT_MIN)),
	       "mycalloc() got huge pages, though it is often used sparsely");

	while (earned < 20 && next_gets_huge_pages(GIANT_MIN, 1))
		earned++;
	expect_between(earned, 1, 8);
	expect(!next_gets_huge_pages(GIANT_MIN, 1),
	       "giants that are barely written went on earning huge pages");
}

TEST(a_written_giant_earns_them_even_if_it_is_unmapped_first, TAGS("native"))
{
	must_free(memset(must_alloc(GIANT_MIN), 1, GIANT_MIN));
	allocator_trim();
	expect_size(next_gets_huge_pages(GIANT_MIN, 1),
		    kernel_has_huge_pages());

	verify_and_clean_up();
	expect(!next_gets_huge_pages(GIANT_MIN, 1), "credit outlived cleanup");
}

TEST(large_blocks_get_huge_pages_only_if_they_are_written, REPEAT(2),
     TAGS("native"))
{
	size_t huge = 0;

	if (!huge_pages_come_on_request())
		return;
	raise_the_peak();
	for (int i = 0; i < 32; i++)
		huge += next_gets_huge_pages(MB, _i ? MB : 1);
	expect_between(huge, _i ? 8 : 0, _i ? 32 : 0);
}

TEST(prefault_makes_blocks_resident_before_they_are_touched, REPEAT(2),
     TAGS("native"))
{
	set(ALLOCATOR_OPT_HUGE_PAGES, ALLOCATOR_HUGE_PAGES_OFF);
	set(ALLOCATOR_OPT_PREFAULT, _i);
	expect_size(resident_part(must_alloc(MB), MB), _i ? MB : 0);
	expect_size(resident_part(must_alloc(GIANT), GIANT), _i ? GIANT : 0);
}
