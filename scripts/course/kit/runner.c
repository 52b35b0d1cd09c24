/*
 * The main() of a lab's tests. It runs those named, in the order given:
 *
 *   tests [=HEADING] [NAME=VALUE] TEST[:SEARCH] ...
 *   tests --direct TEST                 in this process, for a debugger
 *
 * SEARCH is another test, whose message is added if TEST fails. Settings come
 * from the environment, which NAME=VALUE changes for the tests after it.
 *
 * A test passes only if each test that is declared PART_OF() it passes too.
 */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "supervise.h"
#include "testing.h"

#define MAX_FIXTURES 32
#define MAX_SEQUENCES 32
#define EXIT_USAGE 2

/* The first words of a search's message, if it found a failing sequence. */
#define SEQUENCE "The shortest sequence found that goes wrong"

static struct test_case *cases;

static struct fixture {
	const char *file;
	SFun setup, teardown;
} fixtures[MAX_FIXTURES];
static size_t fixture_count;

struct round {
	const struct test_case *entry;
	int number;
};

void test_register(struct test_case *entry, TTest test)
{
	*entry = (struct test_case){ .test = test, .repeat = 1, .next = cases };
	cases = entry;
}

void test_register_fixture(const char *file, SFun setup, SFun teardown)
{
	if (fixture_count == MAX_FIXTURES)
		abort();
	fixtures[fixture_count++] = (struct fixture){ file, setup, teardown };
}

static const struct test_case *find_test(const char *name)
{
	for (const struct test_case *at = cases; at; at = at->next) {
		if (!strcmp(at->test.name, name))
			return at;
	}
	fprintf(stderr, "there is no test named \"%s\"\n", name);
	exit(EXIT_USAGE);
}

static void run_round(const void *arg)
{
	const struct round *round = arg;
	struct fixture fixture = { 0 };

	for (size_t i = 0; i < fixture_count; i++) {
		if (!strcmp(fixtures[i].file, round->entry->test.file))
			fixture = fixtures[i];
	}
	if (fixture.setup)
		fixture.setup();
	round->entry->test.fn(round->number);
	if (fixture.teardown)
		fixture.teardown();
}

/*
 * Say which run of a repeated test failed. LAB_ROUNDS has names with commas
 * between them, for the tests that run once for each name. The name is not
 * given again if the failure's own message, @said, has it.
 */
static void name_round(int number, int count, const char *said, FILE *report)
{
	const char *names = getenv("LAB_ROUNDS") ?: "";
	char name[64];

	if ((int)count_occurrences(names, ",") + 1 != count) {
		fprintf(report,
			"This test runs %d times, and its variable _i counts the runs from 0. It failed when _i was %d.\n",
			count, number);
		return;
	}
	while (number--)
		names = strchr(names, ',') + 1;
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(names, ","), names);
	if (!strstr(said, name))
		fprintf(report, "The test failed under %s.\n", name);
}

/* The next test after @after, in the order written, that is part of @whole. */
static const struct test_case *next_part(const char *whole,
					 const struct test_case *after)
{
	const struct test_case *found = NULL;

	for (const struct test_case *at = cases; at != after; at = at->next) {
		if (at->tags && *at->tags == '+' &&
		    !strcmp(at->tags + 1, whole))
			found = at;
	}
	return found;
}

/* @report is a stream in memory, and *@text is its contents after a flush. */
static enum verdict run_rounds(const struct test_case *entry,
			       const struct limits *limits, FILE *report,
			       char *const *text)
{
	struct round round = { entry, 0 };
	enum verdict verdict = PASSED;

	for (; round.number < entry->repeat && verdict == PASSED;
	     round.number++)
		verdict = supervise(run_round, &round, limits, report);
	if (verdict == FAILED && entry->repeat > 1 && !fflush(report))
		name_round(round.number - 1, entry->repeat, *text, report);
	return verdict;
}

/* *@text receives the report, for the caller to free. */
static enum verdict run_test(const char *name, const struct limits *limits,
			     char **text)
{
	const struct test_case *part = NULL;
	enum verdict verdict;
	size_t size;
	FILE *report = open_memstream(text, &size);

	if (!report)
		abort();
	verdict = run_rounds(find_test(name), limits, report, text);
	while (verdict == PASSED && (part = next_part(name, part)))
		verdict = run_rounds(part, limits, report, text);
	if (verdict == FAILED && part)
		fprintf(report,
			"The failure was in one part of this test. To debug that part: make debug TEST=%s\n",
			part->test.name);
	fclose(report);
	return verdict;
}

/* Indented, so that nothing a test prints can pass for a verdict. */
static void print_indented(const char *text)
{
	while (*text) {
		int length = (int)strcspn(text, "\n");

		if (length)
			printf("        %.*s\n", length, text);
		text += length + (text[length] != '\0');
	}
}

/*
 * Print a message about @test. A failing sequence that was printed before is
 * replaced by a reference to it. The grader gets every copy, because only it
 * knows which tests the student may see.
 */
static void print_message(const char *test, const char *text)
{
	static struct {
		const char *test, *text;
	} shown[MAX_SEQUENCES];
	static size_t count;

	for (size_t i = 0; i < count; i++) {
		if (!strcmp(shown[i].text, text)) {
			printf("        The shortest failing sequence is shown above, under %s.\n",
			       shown[i].test);
			return;
		}
	}
	print_indented(text);
	if (getenv("LAB_TOKEN") || count == MAX_SEQUENCES ||
	    !strstr(text, SEQUENCE))
		return;
	shown[count].test = test;
	shown[count].text = strdup(text);
	count += shown[count].text != NULL;
}

/* Neighbouring tests share a search, so the last answer is kept. */
static void print_search(const char *test, const char *name,
			 const struct limits *limits, const char *said)
{
	static const char *last_name;
	static char *text;
	static enum verdict verdict;

	if (!last_name || strcmp(last_name, name)) {
		free(text);
		verdict = run_test(name, limits, &text);
		last_name = name;
	}
	if (verdict == FAILED && strcmp(text, said))
		print_message(test, text);
}

static bool run_and_print(char *word, const struct limits *limits)
{
	const char *token = getenv("LAB_TOKEN");
	const char *name = strsep(&word, ":"), *search = word;
	char *text;
	enum verdict verdict = run_test(name, limits, &text);

	if (!token)
		printf("  %-5s %s\n", verdict == PASSED ? "ok" : "FAIL", name);
	print_message(name, text);
	if (verdict == FAILED && search && strcmp(search, name))
		print_search(name, search, limits, text);
	free(text);
	if (token)
		printf("\n%s %s %s\n", token,
		       verdict == PASSED ? "passed" : "failed", name);
	return verdict == PASSED;
}

static double setting(const char *name, double otherwise)
{
	const char *text = getenv(name);

	return text && atof(text) > 0 ? atof(text) : otherwise;
}

/* A part needs a fresh process, so it is run only when it is named. */
static int run_directly(const char *name)
{
	struct round round = { find_test(name), 0 };

	for (; round.number < round.entry->repeat; round.number++)
		run_round(&round);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	const struct limits limits = {
		.seconds = setting("LAB_SECONDS", 10),
		.megabytes = (long)setting("LAB_MEGABYTES", 256),
		.sanitized = setting("LAB_SANITIZED", 0) > 0,
		.under_valgrind = setting("LAB_VALGRIND", 0) > 0,
	};
	bool keep_going = setting("LAB_KEEP_GOING", 0) > 0;
	int run = 0, passed = 0;

	/* Or libc would spend much of the address space limit on threads. */
	mallopt(M_ARENA_MAX, 1);

	if (argc == 3 && !strcmp(argv[1], "--direct"))
		return run_directly(argv[2]);

	for (int i = 1; i < argc && (keep_going || passed == run); i++) {
		if (*argv[i] == '=') {
			puts(argv[i] + 1);
			continue;
		}
		if (strchr(argv[i], '=')) {
			putenv(argv[i]);
			continue;
		}
		run++;
		passed += run_and_print(argv[i], &limits);
	}
	if (passed < run)
		printf("%d passed, %d failed, with SEED=%ju.\n", passed,
		       run - passed, (uintmax_t)test_seed());
	if (!run)
		fprintf(stderr, "no test was chosen\n");
	return run && passed == run ? EXIT_SUCCESS : EXIT_FAILURE;
}
