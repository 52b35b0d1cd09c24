/* A suite on cmocka_fixtures.h. Only the debug build can pass it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <myalloc/cmocka_fixtures.h>

#include "must.h"

static int allocate_and_free(void *arg)
{
	(void)arg;
	return myfree(myalloc(10));
}

static void is_clean(void **state)
{
	assert_survives_failures(allocate_and_free, state);
}

static void leaks(void **state)
{
	(void)state;
	must(myalloc(10));
}

int main(int argc, char **argv)
{
	const struct CMUnitTest good[] = { myalloc_strict_unit_test(is_clean) };
	const struct CMUnitTest bad[] = { myalloc_unit_test(leaks) };

	must(argc == 2);
	must(!cmocka_run_group_tests(good, NULL, NULL) ==
	     !strcmp(argv[1], "debug"));
	must(cmocka_run_group_tests(bad, NULL, NULL));
	return EXIT_SUCCESS;
}
