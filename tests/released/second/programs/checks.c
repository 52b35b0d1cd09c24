/* What the second release added to harness.h. The argument names the build. */
#include <errno.h>

#include <myalloc/harness.h>

#include "must.h"

static void *volatile kept;

static __attribute__((noinline)) void keep_for_ever(void)
{
	kept = myalloc(77);
}

static void check_leaks(void)
{
	allocator_mark_t mark = allocator_mark();

	allocator_pause();
	must(myalloc(10));
	allocator_resume();
	must(!allocator_check_leaks(mark, -1));

	keep_for_ever();
	must(allocator_check_leaks(mark, -1) == 1);
	must(!allocator_check_lost(mark, -1));
	must(!allocator_suppress("^keep_for_ever$"));
	must(!allocator_check_leaks(mark, -1));
}

static void check_settings(void)
{
	char *block;

	must(!allocator_set_checks(ALLOCATOR_CHECK_REALLOC));
	must(allocator_get_checks() == ALLOCATOR_CHECK_REALLOC);
	kept = block = myalloc(10);
	block = myrealloc(block, 9);
	must(block != kept && !myfree(block));
	must(!allocator_set_checks(ALLOCATOR_CHECK_QUIET));
	must(myfree(block) == -1 && allocator_take_bad_frees() == 1);
	must(!allocator_set_guard_budget(10));
	must(allocator_set_guard_budget(0) == -1 && errno == EINVAL);
}

static void check_tests(void)
{
	allocator_test_begin(ALLOCATOR_CHECK_STRICT);
	must(!allocator_fail_nth(ALLOCATOR_FAULT_ALLOCATION, 1));
	allocator_test_failing(__FILE__, __LINE__);
	must((kept = myalloc(10)) && !myfree(kept));
	must(!allocator_test_end());

	allocator_test_begin(0);
	kept = myalloc(10);
	must(allocator_test_end());
}

int main(int argc, char **argv)
{
	must(argc == 2);
	if (strcmp(argv[1], "debug")) {
		must(allocator_check_lost(0, -1) == -1 && errno == ENOTSUP);
		must(allocator_set_checks(1) == -1 && errno == ENOTSUP);
		return EXIT_SUCCESS;
	}
	check_leaks();
	check_settings();
	check_tests();
	return EXIT_SUCCESS;
}
