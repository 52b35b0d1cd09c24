/*
 * A Check suite for a small list of words, with myalloc's debug libraries
 * looking for leaks, damage and badly handled allocation failures.
 *
 * Set BUG to "overrun", "leak" or "unchecked" to turn on that bug.
 */
#include <stdlib.h>
#include <string.h>

#include <myalloc/check_fixtures.h>

static bool has_bug(const char *name)
{
	const char *bug = getenv("BUG");

	return bug && !strcmp(bug, name);
}

/* The code under test. */

struct word {
	struct word *next;
	char *text;
};

static char *copy_text(const char *text)
{
	size_t length = strlen(text);
	char *copy = myalloc(has_bug("overrun") ? length : length + 1);

	if (!copy && !has_bug("unchecked"))
		return NULL;
	// cppcheck-suppress nullPointerRedundantCheck ; the planted bug
	return memcpy(copy, text, length + 1);
}

/* Returns 0, or -1 if memory runs out. The list is then unchanged. */
static int push_word(struct word **list, const char *text)
{
	struct word *word = myalloc(sizeof(*word));

	if (!word)
		return -1;
	word->text = copy_text(text);
	if (!word->text) {
		if (!has_bug("leak"))
			myfree(word);
		return -1;
	}
	word->next = *list;
	*list = word;
	return 0;
}

static void free_words(struct word *list)
{
	while (list) {
		struct word *next = list->next;

		myfree(list->text);
		myfree(list);
		list = next;
	}
}

/* The tests. After each, the fixture looks for leaks and damage. */

START_TEST(the_last_word_pushed_comes_first)
{
	struct word *list = NULL;

	ck_assert_int_eq(push_word(&list, "first"), 0);
	ck_assert_int_eq(push_word(&list, "second"), 0);
	ck_assert_allocator_valid();
	ck_assert_str_eq(list->text, "second");
	free_words(list);
}
END_TEST

START_TEST(a_push_that_fails_leaves_the_list_alone)
{
	struct word *list = NULL;

	ck_assert_int_eq(allocator_fail_nth(ALLOCATOR_FAULT_ALLOCATION, 1), 0);
	ck_assert_int_eq(push_word(&list, "first"), -1);
	ck_assert_ptr_null(list);
}
END_TEST

/* Returns 0 if the list holds just the words whose push succeeded. */
static int push_two_words(void *unused)
{
	struct word *list = NULL;
	int missing = !push_word(&list, "first") + !push_word(&list, "second");

	(void)unused;
	for (const struct word *word = list; word; word = word->next)
		missing--;
	free_words(list);
	return missing;
}

START_TEST(any_allocation_may_fail)
{
	ck_assert_survives_failures(push_two_words, NULL);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("words");
	TCase *tcase = tcase_create("list");
	SRunner *runner = srunner_create(suite);
	int failed;

	tcase_add_myalloc_fixture(tcase);
	tcase_add_test(tcase, the_last_word_pushed_comes_first);
	tcase_add_test(tcase, a_push_that_fails_leaves_the_list_alone);
	tcase_add_test(tcase, any_allocation_may_fail);
	suite_add_tcase(suite, tcase);

	srunner_run_all(runner, CK_ENV);
	failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
