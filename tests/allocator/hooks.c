/* hooks.h: libc's meanings, under names of our own. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "guarded.h"
#include "hooks.h"

GUARDED_FIXTURE

#define IS_LIKE(function)                                                    \
	_Static_assert(                                                      \
		__builtin_types_compatible_p(__typeof__(myalloc_##function), \
					     __typeof__(function)),          \
		"myalloc_" #function " has libc's signature")

IS_LIKE(malloc);
IS_LIKE(calloc);
IS_LIKE(realloc);
IS_LIKE(reallocarray);
IS_LIKE(aligned_alloc);
IS_LIKE(free);
IS_LIKE(strdup);
IS_LIKE(strndup);

TEST(a_size_of_zero_gives_a_unique_pointer_that_can_grow)
{
	void *blocks[] = { myalloc_malloc(0), myalloc_calloc(0, 8),
			   myalloc_realloc(NULL, 0),
			   myalloc_aligned_alloc(64, 0) };

	for (size_t i = 0; i < 4; i++)
		expect(blocks[i] && blocks[i] != blocks[(i + 1) % 4],
		       "block %zu", i);
	for (size_t i = 0; i < 4; i++)
		myalloc_free(memset(myalloc_realloc(blocks[i], 9), 1, 9));
	expect_size(stats_now().live_objects, 0);
	expect_size(stats_now().live_bytes, 0);
}

TEST(realloc_keeps_the_bytes_or_frees_and_free_keeps_errno)
{
	char *text = myalloc_reallocarray(myalloc_strdup("text"), 100, 100);

	ck_assert_str_eq(text, "text");
	expect_null(myalloc_reallocarray(text, SIZE_MAX / 2, 3), ENOMEM);
	expect_null(myalloc_realloc(text, SIZE_MAX / 2), ENOMEM);
	expect(!myalloc_realloc(text, 0), "it was not freed");
	text = myalloc_calloc(3, 5);
	expect(all_bytes_are(text, 15, 0), "not zero");
	errno = EPIPE;
	myalloc_free(text);
	myalloc_free(NULL);
	expect_size(errno, EPIPE);
	expect_size(stats_now().live_objects, 0);
}

TEST(strndup_reads_no_further_than_it_is_told)
{
	const char *letters = memset(myalloc(3), 'a', 3);
	char *copies[] = { myalloc_strndup(letters, 3),
			   myalloc_strndup("ab", 9), myalloc_strndup("ab", 0) };

	ck_assert_str_eq(copies[0], "aaa");
	ck_assert_str_eq(copies[1], "ab");
	ck_assert_str_eq(copies[2], "");
}

static void grow(void *ptr)
{
	myalloc_realloc(ptr, 100);
}

TEST(a_bad_pointer_stops_the_program, REPEAT(2), TAGS("heavy"))
{
	void *freed = myalloc_malloc(10);
	const char *report;
	int status;

	myalloc_free(freed);
	status = run_in_child(_i ? grow : myalloc_free, freed, &report);
	expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT,
	       "it went on");
	expect_contains(report, "double free");
}
