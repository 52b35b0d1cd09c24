/*
 * Fixtures and assertions for the test framework cmocka. Include <cmocka.h>
 * first, and list each test like this:
 *
 *	myalloc_unit_test(the_test),
 *
 * The test then fails if it leaks or damages a block. The reports go to
 * standard error. With myalloc_strict_unit_test(), the test also fails if
 * myfree() refuses a pointer.
 */
#ifndef MYALLOC_CMOCKA_FIXTURES_H
#define MYALLOC_CMOCKA_FIXTURES_H

#include <stdio.h>
#include <unistd.h>

#include "harness.h"

/* The setup and teardown functions. A fixture of your own may call them. */
static inline int myalloc_cm_setup(void **state)
{
	(void)state;
	allocator_test_begin(0);
	return 0;
}

static inline int myalloc_cm_strict_setup(void **state)
{
	(void)state;
	allocator_test_begin(ALLOCATOR_CHECK_STRICT);
	return 0;
}

static inline int myalloc_cm_teardown(void **state)
{
	const char *fault = allocator_test_end();

	(void)state;
	if (fault)
		fprintf(stderr, "myalloc: the test fails: %s\n", fault);
	return fault ? -1 : 0;
}

#define myalloc_unit_test(test)                                 \
	cmocka_unit_test_setup_teardown(test, myalloc_cm_setup, \
					myalloc_cm_teardown)

#define myalloc_strict_unit_test(test)                                 \
	cmocka_unit_test_setup_teardown(test, myalloc_cm_strict_setup, \
					myalloc_cm_teardown)

/* Assert that @body(@arg) returns 0 with no leak if any allocation fails. */
#define assert_survives_failures(body, arg)                                    \
	assert_int_equal(allocator_fail_each(ALLOCATOR_FAULT_ALLOCATION, body, \
					     arg, STDERR_FILENO, NULL),        \
			 0)

#endif /* MYALLOC_CMOCKA_FIXTURES_H */
