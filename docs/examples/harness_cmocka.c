/*
 * A cmocka suite for code that uses cJSON, as Debian packages it. Linking the
 * debug libmyalloc.so is enough to see every malloc() of both.
 *
 * Set BUG to "leak", "double-free" or "assertion" to turn on that bug.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cjson/cJSON.h>
#include <cmocka.h>
#include <myalloc/cmocka_fixtures.h>
#include <myalloc/hooks.h>

static bool has_bug(const char *name)
{
	const char *bug = getenv("BUG");

	return bug && !strcmp(bug, name);
}

/* The code under test. It returns text to be freed, or NULL. */
static char *write_point(int x, int y)
{
	cJSON *point = cJSON_CreateObject();
	char *text = NULL;

	if (point && cJSON_AddNumberToObject(point, "x", x) &&
	    cJSON_AddNumberToObject(point, "y", y))
		text = cJSON_PrintUnformatted(point);
	cJSON_Delete(point);
	return text;
}

/* The tests. After each, the fixture looks for leaks and damage. */

static void a_point_is_an_object(void **state)
{
	char *text = write_point(1, 2);

	(void)state;
	assert_string_equal(text, "{\"x\":1,\"y\":2}");
	if (!has_bug("leak"))
		cJSON_free(text);
	if (has_bug("double-free"))
		cJSON_free(text);
}

static int write_point_or_not(void *unused)
{
	char *text = write_point(1, 2);

	(void)unused;
	if (text || has_bug("assertion"))
		assert_non_null(text);
	cJSON_free(text);
	return 0;
}

static void any_allocation_may_fail(void **state)
{
	(void)state;
	assert_survives_failures(write_point_or_not, NULL);
}

/* With the static libraries, a library's hooks are the way to see its blocks. */
static void the_hooks_fit(void **state)
{
	cJSON_Hooks hooks = { myalloc_malloc, myalloc_free };

	(void)state;
	cJSON_InitHooks(&hooks);
	assert_survives_failures(write_point_or_not, NULL);
	cJSON_InitHooks(NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		myalloc_unit_test(a_point_is_an_object),
		myalloc_unit_test(any_allocation_may_fail),
		myalloc_strict_unit_test(the_hooks_fit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
