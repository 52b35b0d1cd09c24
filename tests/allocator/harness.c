/* harness.h: leak checks and fault injection. */
#include <stdlib.h>
#include <unistd.h>

#include "guarded.h"
#include "harness.h"
#include "node_pool.h"
#include "vmalloc/lib/vm_util.h"

#define ALLOCATION ALLOCATOR_FAULT_ALLOCATION
#define VMALLOC ALLOCATOR_FAULT_VMALLOC

GUARDED_FIXTURE

static int do_nothing(void *unused)
{
	(void)unused;
	return 0;
}

TEST(a_check_that_cannot_work_says_so_and_fails)
{
	const char *said = NULL;

	set(ALLOCATOR_OPT_GUARDS, 0);
	capture_begin(STDERR_FILENO);
	expect_error(allocator_check_leaks(allocator_mark(), -1), ENOTSUP);
	expect_error(allocator_explain(&said, -1), ENOTSUP);
	expect_error(allocator_fail_each(VMALLOC, do_nothing, NULL, -1, NULL),
		     ENOTSUP);
	if (!MYALLOC_DEBUG)
		expect_error(allocator_fail_nth(ALLOCATION, 1), ENOTSUP);
	said = capture_end();
	expect_contains(said, "allocator_check_leaks() cannot work");
	if (MYALLOC_DEBUG)
		expect_size(count_occurrences(said, "MYALLOC_GUARDS is 0"), 3);
	else
		expect_size(count_occurrences(said, "the debug build"), 4);
}

#if !MYALLOC_DEBUG
TEST(in_a_release_build_no_test_passes_and_no_check_turns_on)
{
	capture_begin(STDERR_FILENO);
	allocator_pause();
	allocator_resume();
	allocator_test_begin(ALLOCATOR_CHECK_ALL);
	allocator_test_failing(__FILE__, __LINE__);
	expect_contains(allocator_test_end(), "could not run");
	expect_error(allocator_check_lost(0, -1), ENOTSUP);
	expect_error(allocator_suppress("main"), ENOTSUP);
	expect_error(allocator_set_checks(ALLOCATOR_CHECK_ALL), ENOTSUP);
	expect_error(allocator_set_guard_budget(1), ENOTSUP);
	expect_error(allocator_take_bad_frees(), ENOTSUP);
	expect_size(allocator_get_checks(), 0);
	expect_size(count_occurrences(capture_end(), "the debug build"), 6);
}
#endif

TEST(bad_arguments_to_the_harness_are_refused)
{
	expect_error(allocator_fail_nth(2, 1), EINVAL);
	expect_error(allocator_fail_each(2, do_nothing, NULL, -1, NULL),
		     EINVAL);
	expect_error(allocator_fail_each(VMALLOC, NULL, NULL, -1, NULL),
		     EINVAL);
}

TEST(the_nth_vmalloc_fails_in_any_build)
{
	expect_ok(allocator_fail_nth(VMALLOC, 2));
	expect(vmalloc(NULL, 1), "the first failed");
	expect_null(vmalloc(NULL, 1), ENOMEM);
	expect(vmalloc(NULL, 1), "the third failed");
}

#if MYALLOC_DEBUG
/* Other files of this suite make thousands of bad frees, all on purpose. */
static __attribute__((constructor)) void hush_bad_frees(void)
{
	setenv("MYALLOC_CHECK", "quiet", false);
}

static long leaks(allocator_mark_t mark)
{
	return allocator_check_leaks(mark, -1);
}

static const char *leak_report(allocator_mark_t mark)
{
	capture_begin(STDERR_FILENO);
	allocator_check_leaks(mark, STDERR_FILENO);
	return capture_end();
}

TEST(leaks_are_the_live_blocks_made_since_the_mark)
{
	heap_t *heap = heap_init(4096, false);
	node_pool_t *pool = node_pool_create(false);
	void *old = myalloc(1), *block, *in_heap, *in_pool;
	allocator_mark_t mark = allocator_mark();

	block = myalloc(10);
	in_heap = heap_allocate(heap, 20);
	in_pool = node_pool_alloc(pool, 30);
	expect_ok(myfree(old));
	expect_size(leaks(mark), 3);
	expect_size(leaks(0), 4); /* and the pool itself */
	expect_size(leaks(allocator_mark()), 0);

	expect_ok(myfree(block));
	expect_ok(heap_free(heap, in_heap));
	expect_ok(node_pool_free(pool, in_pool, 30));
	expect_size(leaks(mark), 0); /* the pool's new chunk is no leak */
	expect(!*leak_report(mark), "no leak, but a report");
}

TEST(resizing_an_old_block_is_not_a_leak)
{
	node_pool_t *pool = node_pool_create(false);
	void *block = myalloc(10), *object = node_pool_alloc(pool, 10);
	allocator_mark_t mark = allocator_mark();

	expect(myrealloc(block, MIB) != block, "it did not move");
	expect(node_pool_realloc(pool, object, 10, 500), "no memory");
	expect_size(leaks(mark), 0);
}

TEST(ending_a_heap_a_pool_or_the_allocator_frees_its_blocks)
{
	heap_t *heap = heap_init(4096, false);
	node_pool_t *pool = node_pool_create(false);

	expect(myalloc(1) && heap_allocate(heap, 1) && node_pool_alloc(pool, 1),
	       "no memory");
	expect_ok(heap_cleanup(heap));
	expect_size(leaks(0), 3);
	expect_ok(node_pool_destroy(pool));
	expect_size(leaks(0), 1);
	expect_ok(allocator_cleanup());
	expect_size(leaks(0), 0);
}

/* volatile: an unrolled loop would be many sites. */
static NOINLINE void leak_many(volatile size_t count, size_t size)
{
	while (count--)
		expect(myalloc(size), "no memory");
}

TEST(leaks_are_listed_by_site_with_the_largest_first, TAGS("no-valgrind"))
{
	const char *report;

	leak_many(1, 7);
	leak_many(1000, 3);
	report = leak_report(0);
	expect_contains(report, "leak: 3007 bytes in 1001 blocks\n"
				"  3000 bytes in 1000 blocks from myalloc(), "
				"allocated at:\n    leak_many");
	expect_contains(report, "\n  7 bytes in 1 block from myalloc()");
}

#define THREE_TIMES(call) (call, call, call)

TEST(a_long_list_of_sites_is_cut_short, TAGS("heavy"))
{
	const char *report;

	THREE_TIMES(THREE_TIMES(leak_many(1, 10)));
	THREE_TIMES(leak_many(1, 10));
	report = leak_report(0);
	expect_size(count_occurrences(report, "allocated at"), 10);
	expect_contains(report, "and smaller amounts from 2 more places");
}

TEST(explain_gives_the_history_of_an_address, TAGS("heavy"))
{
	char *ptr = myalloc(40);
	const char *said;

	expect_ok(myfree(ptr));
	capture_begin(STDERR_FILENO);
	expect_ok(allocator_explain(ptr + 3, STDERR_FILENO));
	expect_error(allocator_explain(&said, STDERR_FILENO), ENOENT);
	said = capture_end();
	expect_contains(said, "at offset 3 of a freed block of 40 bytes");
	expect_contains(said, "freed at:\n    explain_gives_the_history");
}

static bool must_not_be_called(size_t size)
{
	ck_abort_msg("the handler was asked for %zu bytes", size);
	return false;
}

/* Which of the calls failed, as bits. Each must count as one allocation. */
static unsigned int allocate_in_every_way(heap_t *heap, node_pool_t *pool,
					  void *block, void *object)
{
	unsigned int failed = 0, bit = 0;
	void *out;

	failed |= !myalloc(10) << bit++;
	failed |= !mycalloc(10, 10) << bit++;
	failed |= !myalloc_aligned(10, 64) << bit++;
	failed |= (myalloc_posix_memalign(&out, 64, 10) == ENOMEM) << bit++;
	failed |= !myrealloc(block, MIB) << bit++;
	failed |= !heap_allocate(heap, 10) << bit++;
	failed |= !node_pool_alloc(pool, 10) << bit++;
	failed |= !node_pool_alloc(pool, 1000) << bit++;
	failed |= !node_pool_realloc(pool, object, 8, 1000) << bit++;
	failed |= !node_pool_create(false) << bit;
	return failed;
}

TEST(the_nth_allocation_fails_and_no_other)
{
	heap_t *heap = heap_init(4096, false);
	node_pool_t *pool = node_pool_create(false);

	allocator_set_oom_handler(must_not_be_called);
	for (size_t n = 1; n <= 10; n++) {
		void *block = myalloc(1), *object = node_pool_alloc(pool, 8);

		expect_ok(allocator_fail_nth(ALLOCATION, n));
		expect_size(allocate_in_every_way(heap, pool, block, object),
			    1u << (n - 1));
	}
}

TEST(an_injected_failure_sets_enomem_and_can_be_cancelled)
{
	expect_ok(allocator_fail_nth(ALLOCATION, 1));
	expect_null(myalloc(1), ENOMEM);
	expect_ok(allocator_fail_nth(ALLOCATION, 1));
	expect_ok(allocator_fail_nth(ALLOCATION, 0));
	expect(myalloc(1), "it failed all the same");
}
#endif
