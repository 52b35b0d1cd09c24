/* What the second release added to check_fixtures.h. */
#include <myalloc/check_fixtures.h>

#include "must.h"

START_TEST(is_clean)
{
	allocator_mark_t mark = allocator_mark();
	void *volatile block = myalloc(10);

	ck_assert_nothing_lost(mark);
	ck_assert_int_eq(myfree(block), 0);
}
END_TEST

START_TEST(frees_twice)
{
	void *block = myalloc(10);

	myfree(block);
	myfree(block);
}
END_TEST

static int failures_of(const TTest *test)
{
	Suite *suite = suite_create("released");
	TCase *tcase = tcase_create("released");
	SRunner *runner = srunner_create(suite);

	tcase_add_myalloc_strict_fixture(tcase);
	tcase_set_timeout(tcase, 120);
	tcase_add_test(tcase, test);
	suite_add_tcase(suite, tcase);
	srunner_run_all(runner, CK_NORMAL);
	return srunner_ntests_failed(runner);
}

int main(int argc, char **argv)
{
	must(argc == 2);
	must(failures_of(is_clean) == !!strcmp(argv[1], "debug"));
	must(failures_of(frees_twice) == 1);
	return EXIT_SUCCESS;
}
