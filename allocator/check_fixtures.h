/*
 * Fixtures and assertions for Check, the unit test framework for C. Add the
 * fixture to a test case like this:
 *
 *	tcase_add_myalloc_fixture(tcase);
 *
 * Each test of that case then fails if it leaks or damages a block. The reports
 * go to standard error. With the strict fixture, a test also fails if myfree()
 * refuses a pointer.
 *
 * The fixtures need the debug libraries. With the release libraries, every test
 * fails with a message that says so.
 */
#ifndef MYALLOC_CHECK_FIXTURES_H
#define MYALLOC_CHECK_FIXTURES_H

#include <check.h>
#include <unistd.h>

#include "harness.h"

/*
 * Check allocates memory even for an assertion that passes. A failure that was
 * planned for the code under test must not hit that allocation instead.
 */
static inline void myalloc_ck_mark_point_(const char *file, int line)
{
	allocator_pause();
	_mark_point(file, line);
	allocator_resume();
}

#define _mark_point(file, line) myalloc_ck_mark_point_(file, line)
#define _ck_assert_failed(file, line, ...)   \
	(allocator_test_failing(file, line), \
	 _ck_assert_failed(file, line, __VA_ARGS__))

#define MYALLOC_CK_SEE_REPORT_ "; see the report on standard error"

/* Assert that @count is 0. As a macro, it reports the caller's line. */
#define MYALLOC_CK_NONE_(count, what)                                       \
	do {                                                                \
		long myalloc_ck_count_ = (count);                           \
		ck_assert_msg(                                              \
			myalloc_ck_count_ >= 0,                             \
			"this check could not run" MYALLOC_CK_SEE_REPORT_); \
		ck_assert_msg(!myalloc_ck_count_,                           \
			      what ": %ld" MYALLOC_CK_SEE_REPORT_,          \
			      myalloc_ck_count_);                           \
	} while (0)

/* Assert that the allocator and all blocks, of any heap or pool, are intact. */
#define ck_assert_allocator_valid()        \
	ck_assert_msg(!allocator_verify(), \
		      "allocator_verify() failed" MYALLOC_CK_SEE_REPORT_)

/* Assert that neither @heap nor any of its blocks is damaged. */
#define ck_assert_heap_valid(heap)        \
	ck_assert_msg(!heap_verify(heap), \
		      "heap_verify() failed" MYALLOC_CK_SEE_REPORT_)

/* Assert that every block that was allocated since @mark has been freed. */
#define ck_assert_no_leaks(mark)                                     \
	MYALLOC_CK_NONE_(allocator_check_leaks(mark, STDERR_FILENO), \
			 "leaked blocks")

/* Assert that something points to every live block allocated since @mark. */
#define ck_assert_nothing_lost(mark)                                \
	MYALLOC_CK_NONE_(allocator_check_lost(mark, STDERR_FILENO), \
			 "lost blocks")

/* Assert that @body(@arg) returns 0 with no leak if any allocation fails. */
#define ck_assert_survives_failures(body, arg)                                 \
	MYALLOC_CK_NONE_(allocator_fail_each(ALLOCATOR_FAULT_ALLOCATION, body, \
					     arg, STDERR_FILENO, NULL),        \
			 "runs that went wrong")

/* The setup and teardown functions. A fixture of your own may call them. */
static inline void myalloc_ck_setup(void)
{
	allocator_test_begin(0);
}

static inline void myalloc_ck_strict_setup(void)
{
	allocator_test_begin(ALLOCATOR_CHECK_STRICT);
}

static inline void myalloc_ck_teardown(void)
{
	const char *fault = allocator_test_end();

	if (fault)
		ck_abort_msg("%s", fault);
}

/* Add this before any other checked fixture, so that its teardown runs last. */
static inline void tcase_add_myalloc_fixture(TCase *tcase)
{
	tcase_add_checked_fixture(tcase, myalloc_ck_setup, myalloc_ck_teardown);
}

static inline void tcase_add_myalloc_strict_fixture(TCase *tcase)
{
	tcase_add_checked_fixture(tcase, myalloc_ck_strict_setup,
				  myalloc_ck_teardown);
}

#endif /* MYALLOC_CHECK_FIXTURES_H */
