/* The main() of every suite: hands the tests that registered to Check. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "testing.h"

/* In seconds. It is there to end a hang, not to judge speed. */
#define DEFAULT_TIMEOUT 30
#define MAX_FILES 128
#define MAX_NAME 64

static struct test_file {
	const char *path;
	char name[MAX_NAME];
	SFun setup, teardown;
	Suite *suite;
} files[MAX_FILES];

/* Sorted by file and line, whatever order the constructors ran in. */
static struct test_case *cases;

static struct test_file *file_for(const char *path)
{
	for (struct test_file *file = files; file < files + MAX_FILES; file++) {
		if (!file->path)
			file->path = path;
		if (!strcmp(file->path, path))
			return file;
	}
	fprintf(stderr, "more than %d test files: raise MAX_FILES\n",
		MAX_FILES);
	exit(EXIT_FAILURE);
}

static bool comes_before(const TTest *a, const TTest *b)
{
	int order = strcmp(a->file, b->file);

	return order ? order < 0 : a->line < b->line;
}

void test_register(struct test_case *entry, TTest test)
{
	struct test_case **link = &cases;

	while (*link && comes_before(&(*link)->test, &test))
		link = &(*link)->next;

	*entry = (struct test_case){ .test = test,
				     .repeat = 1,
				     .timeout = DEFAULT_TIMEOUT,
				     .next = *link };
	*link = entry;
}

void test_register_fixture(const char *file, SFun setup, SFun teardown)
{
	file_for(file)->setup = setup;
	file_for(file)->teardown = teardown;
}

static void add_suite(SRunner *runner, struct test_file *file)
{
	const char *base = basename(file->path);

	snprintf(file->name, sizeof(file->name), "%.*s",
		 (int)strcspn(base, "."), base);
	file->suite = suite_create(file->name);
	srunner_add_suite(runner, file->suite);
}

static void add_case(SRunner *runner, const struct test_case *entry)
{
	struct test_file *file = file_for(entry->test.file);
	TCase *tcase = tcase_create(entry->test.name);

	if (!file->suite)
		add_suite(runner, file);

	tcase_set_tags(tcase, entry->tags);
	tcase_set_timeout(tcase, entry->timeout);
	tcase_add_checked_fixture(tcase, file->setup, file->teardown);
	tcase_add_loop_test_raise_signal(tcase, &entry->test, entry->signal, 0,
					 entry->repeat);
	suite_add_tcase(file->suite, tcase);
}

int main(int argc, char **argv)
{
	const struct rlimit no_core_files = { 0, 0 };
	SRunner *runner = srunner_create(NULL);
	uint64_t seed = test_seed();
	int run, failed;

	if (argc > 1) {
		fprintf(stderr,
			"%s takes no arguments: set CK_RUN_SUITE, CK_RUN_CASE or TEST_SEED\n",
			argv[0]);
		srunner_free(runner);
		return EXIT_FAILURE;
	}

	/* Some tests abort on purpose. */
	setrlimit(RLIMIT_CORE, &no_core_files);

	for (const struct test_case *entry = cases; entry; entry = entry->next)
		add_case(runner, entry);
	srunner_run_all(runner, CK_ENV);
	run = srunner_ntests_run(runner);
	failed = srunner_ntests_failed(runner);
	srunner_free(runner);

	if (!run)
		fprintf(stderr, "%s: no test was chosen\n", argv[0]);
	if (failed)
		fprintf(stderr,
			"to repeat a failure: TEST_SEED=%" PRIu64
			" CK_RUN_CASE=<test> %s\n",
			seed, argv[0]);
	return run && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
