/*
 * Red zones, poison and the quarantine: what they catch, and that allocator.h's
 * promises hold in spite of them. tests/harness/ checks the reports' wording.
 */
#include "tests/support/resident.h"
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "guarded.h"
#include "node_pool.h"
#include "vmalloc/vm_backend.h"

/* These make mistakes on purpose, which a tool would stop them for. */
#define NO_TOOLS TAGS("no-valgrind no-asan")

#define QUARANTINE_BYTES (4 * MIB)

GUARDED_FIXTURE

static void expect_damage(heap_t *heap, const char *kind, const char *where)
{
	const char *report;

	capture_begin(STDERR_FILENO);
	expect_error(heap ? heap_verify(heap) : allocator_verify(), EFAULT);
	report = capture_end();
	expect_contains(report, kind);
	expect_contains(report, where);
}

static void expect_abort(void (*body)(void *), void *arg, const char *kind)
{
	const char *report;
	int status = run_in_child(body, arg, &report);

	expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT,
	       "the program was not stopped");
	expect_contains(report, kind);
}

static const size_t sizes[] = { 1, 16, 100, 8128, 20 * KIB, 40 * MIB };

TEST(verify_finds_one_byte_on_either_side_of_any_block, NO_TOOLS,
     REPEAT(ARRAY_SIZE(sizes)))
{
	char *ptr =
		_i % 2 ? myalloc_aligned(sizes[_i], 256) : myalloc(sizes[_i]);

	expect_size(myalloc_usable_size(ptr), sizes[_i]);
	ptr[0] = ptr[sizes[_i] - 1] = 0;
	expect_ok(allocator_verify());
	ptr[sizes[_i]] = 0;
	expect_damage(NULL, "overrun", "1 byte changed");
	ptr[-1] = 0;
	expect_damage(NULL, "underrun",
		      "2 bytes changed, starting at offset -1");
}

TEST(damage_that_was_reported_does_not_stop_the_program_later, NO_TOOLS)
{
	char *ptr = myalloc(10);

	ptr[12] = 0;
	expect_damage(NULL, "overrun", "offset 12");
	expect_ok(myfree(ptr));
	expect_ok(allocator_verify());
}

static void overrun_and_grow(void *ptr)
{
	((char *)ptr)[10] = 0;
	myrealloc(ptr, 12);
}

TEST(growing_a_block_does_not_hide_an_overrun, NO_TOOLS)
{
	expect_abort(overrun_and_grow, myalloc(10), "overrun");
}

static void write_and_churn(void *freed)
{
	*(char *)freed = 0;
	for (size_t bytes = 0; bytes <= QUARANTINE_BYTES; bytes += 64 * KIB)
		myfree(myalloc(64 * KIB));
}

static void write_and_clean_up(void *freed)
{
	*(char *)freed = 0;
	allocator_cleanup();
}

TEST(a_write_after_free_is_found_before_the_memory_is_reused, NO_TOOLS)
{
	char *ptr = myalloc(MIB);

	expect_ok(myfree(ptr));
	expect_abort(write_and_churn, ptr, "write after free");
	expect_abort(write_and_clean_up, ptr, "write after free");
	ptr[MIB - 1] = 0;
	expect_damage(NULL, "write after free", "offset 1048575");
}

TEST(new_memory_is_not_zero_and_freed_memory_is_poison, NO_TOOLS)
{
	char *ptr = myalloc(100);

	expect(all_bytes_are(ptr, 100, 0xab), "not filled");
	expect_ok(myfree(ptr));
	expect(all_bytes_are(ptr, 100, 0xdf), "not poisoned");
}

TEST(the_quarantine_delays_reuse_but_is_bounded, TAGS("heavy"), REPEAT(2))
{
	size_t size = _i ? 100 * KIB : 8, least = _i ? 30 : 3000, waited = 0;
	char *first = myalloc(size), *ptr = first;

	set(ALLOCATOR_OPT_VERIFY_EVERY, 0);
	do {
		expect_ok(myfree(ptr));
		ptr = myalloc(size);
	} while (++waited < 3 * least && ptr != first);
	expect(ptr == first && waited > least, "reused after %zu", waited);
}

TEST(a_bad_free_changes_nothing)
{
	char *live = myalloc(100), *freed = myalloc(100);
	char *const bad[] = { live - 16,  live + 8,	live + 100, freed,
			      freed - 16, (char *)4096, (char *)-1 };

	expect_ok(myfree(freed));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		expect_error(myfree(bad[i]), EINVAL);
		expect_null(myrealloc(bad[i], 10), EINVAL);
		expect_size(myalloc_usable_size(bad[i]), 0);
	}
	expect_size(stats_now().live_bytes, 100);
	expect_ok(allocator_verify());
}

TEST(myfree_refuses_a_block_of_a_heap)
{
	heap_t *heap = heap_init(4096, false);

	expect_ok(allocator_init(1));
	expect_error(myfree(heap_allocate(heap, 16)), EINVAL);
}

TEST(statistics_count_only_what_the_program_holds, REPEAT(2))
{
	size_t total = 0, in_classes = 0;
	allocator_stats_t now;

	set(ALLOCATOR_OPT_SLABS, _i);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		expect_ok(myfree(myalloc(sizes[i])));
		expect(myrealloc(myalloc(sizes[i]), sizes[i] + 5), "no memory");
		total += sizes[i] + 5;
	}
	now = stats_now();
	expect_size(now.live_objects, ARRAY_SIZE(sizes));
	expect_size(now.live_bytes, total);
	for (size_t cls = 0; cls < now.class_count; cls++)
		in_classes += now.classes[cls].live_objects;
	expect_size(in_classes, _i ? 3 : 0);
}

TEST(realloc_stays_in_place_within_a_class)
{
	allocator_stats_t now = stats_now();
	size_t least = 1;

	for (size_t cls = 0; cls < now.class_count; cls++) {
		size_t most = now.classes[cls].object_size;
		char *ptr = myalloc(least);

		expect(myrealloc(ptr, most) == ptr, "moved up to %zu", most);
		memset(ptr, 1, most);
		expect(myrealloc(ptr, least) == ptr, "moved down to %zu",
		       least);
		expect_ok(myfree(ptr));
		least = most + 1;
	}
}

TEST(realloc_stays_in_place_when_shrinking_by_less_than_half)
{
	size_t size = 40 * MIB;
	char *ptr = myalloc(size);

	ptr[0] = 7;
	while (size > 2) {
		size = size / 2 + 1;
		expect(myrealloc(ptr, size) == ptr, "moved at %zu", size);
		expect_size(stats_now().live_bytes, size);
	}
	expect_size(ptr[0], 7);
	expect_ok(allocator_verify());
}

static size_t resident(const char *ptr, size_t size)
{
	return resident_in(
		(void *)align_down((uintptr_t)ptr, vmalloc_page_size()), size);
}

TEST(big_blocks_are_neither_filled_nor_poisoned, TAGS("native"))
{
	size_t size = 24 * MIB;
	char *zeroed = mycalloc(1, size), *unzeroed = myalloc(size);

	/* Each end may take a huge page. */
	expect(resident(zeroed, size) <= 2 * HUGE_PAGE_SIZE, "touched");
	expect_ok(myfree(unzeroed));
	expect(resident(unzeroed, size) <= 2 * HUGE_PAGE_SIZE, "touched");
	expect(!zeroed[0] && !zeroed[size / 2] && !zeroed[size - 1], "not 0");
}

TEST(calloc_zeroes_memory_that_was_poisoned, REPEAT(2))
{
	size_t size = _i ? 200 * KIB : 100;

	expect_ok(myfree(memset(myalloc(size), 1, size)));
	for (size_t i = 0; i < test_rounds(50); i++) {
		char *ptr = mycalloc(1, size);

		expect(all_bytes_are(ptr, size, 0), "not zero");
		expect_ok(myfree(memset(ptr, 1, size)));
		if (!_i)
			allocator_trim();
	}
}

static void fill_quarantine(void)
{
	for (int i = 0; i < 3; i++)
		expect_ok(myfree(myalloc(MIB)));
}

TEST(trim_empties_the_quarantine)
{
	fill_quarantine();
	allocator_trim();
	expect(stats_now().mapped_bytes < MIB, "%zu mapped",
	       stats_now().mapped_bytes);
}

TEST(running_out_of_memory_empties_the_quarantine)
{
	char *ptr = myalloc(MIB);

	vmalloc_set_limit(vmalloc_total_allocated());
	while (myalloc(MIB))
		;
	expect_ok(myfree(ptr));
	expect(myalloc(MIB), "the freed block was held back");
}

TEST(over_the_soft_limit_nothing_is_held_back)
{
	char *ptr;

	fill_quarantine();
	set(ALLOCATOR_OPT_SOFT_LIMIT, 1);
	expect(myalloc(100), "no memory");
	ptr = myalloc(100);
	expect_ok(myfree(ptr));
	expect(myalloc(100) == ptr, "the block was held back");
}

TEST(cleanup_leaves_no_region_and_no_count)
{
	fill_quarantine();
	expect(myalloc(10), "no memory");
	expect_ok(allocator_cleanup());
	expect_size(vmalloc_region_count(), 0);
	expect(myalloc(10), "no memory");
	expect_size(stats_now().live_objects, 1);
	expect_size(stats_now().live_bytes, 10);
}

TEST(without_guards_objects_touch_and_are_reused_at_once)
{
	char *a, *b;

	set(ALLOCATOR_OPT_GUARDS, 0);
	a = myalloc(20);
	b = myalloc(20);
	expect_size(b - a, 32);
	expect_size(myalloc_usable_size(memset(a, 1, 32)), 32);
	expect_ok(myfree(a));
	expect(myalloc(20) == a, "not reused");
}

/* Heaps and pools, whose blocks never move for the checks. */

TEST(heap_verify_finds_a_write_to_the_rounding_slack, NO_TOOLS)
{
	heap_t *heap = heap_init(4096, false), *other = heap_init(4096, false);
	char *a = heap_allocate(heap, 5), *b = heap_allocate(heap, 5);

	expect_size(b - a, 8);
	a[7] = 0;
	expect_ok(heap_verify(other));
	expect_damage(heap, "overrun", "offset 7");
}

TEST(resizing_a_heap_block_moves_its_red_zone, NO_TOOLS)
{
	heap_t *heap = heap_init(4096, false);
	char *ptr = heap_allocate(heap, 5);

	expect_ok(heap_free(heap, heap_allocate(heap, 100)));
	expect_ok(heap_resize(heap, ptr, 50));
	memset(ptr, 0, 50);
	expect_ok(heap_verify(heap));
	expect_ok(heap_resize(heap, ptr, 49));
	ptr[49] = 0;
	expect_damage(heap, "overrun", "offset 49");
}

static void write_and_reuse_heap(void *heap)
{
	char *ptr = heap_allocate(heap, 100);

	heap_free(heap, ptr);
	ptr[99] = 0;
	heap_allocate(heap, 8);
}

static void write_and_reuse_pool(void *pool)
{
	char *ptr = node_pool_alloc(pool, 4);

	node_pool_free(pool, ptr, 4);
	ptr[0] ^= 1; /* the list's link */
	node_pool_alloc(pool, 4);
}

TEST(a_freed_heap_or_pool_block_is_checked_when_it_is_reused, NO_TOOLS)
{
	expect_abort(write_and_reuse_heap, heap_init(4096, false), "offset 99");
	expect_abort(write_and_reuse_pool, node_pool_create(false), "offset 0");
}

TEST(pages_given_back_are_not_taken_for_damage)
{
	heap_t *heap = heap_init(MIB, false);

	expect_ok(heap_free(heap, heap_allocate(heap, 64 * KIB)));
	expect(heap_trim(heap), "nothing was given back");
	expect_ok(heap_verify(heap));
}

TEST(only_so_many_freed_heap_blocks_are_remembered, NO_TOOLS)
{
	heap_t *heap = heap_init(4096, false);
	char *old = heap_allocate(heap, 8);
	heap_t *busy = heap_init(4096, false);

	expect_ok(heap_free(heap, old));
	for (size_t i = 0; i < 5000; i++)
		expect_ok(heap_free(busy, heap_allocate(busy, 8)));
	old[0] = 0;
	expect_ok(heap_verify(heap));
}

TEST(a_huge_heap_block_costs_a_few_pages, TAGS("heavy native"))
{
	size_t size = 512 * MIB;
	heap_t *heap = heap_init(size, false);
	char *ptr = heap_allocate(heap, size - 1);

	expect_ok(heap_free(heap, ptr));
	expect(resident(ptr, size) <= 2 * HUGE_PAGE_SIZE, "it was touched");
}
#endif
