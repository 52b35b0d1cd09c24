/* Every option, from the environment and from allocator_set_option(). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator/core/options.h"
#include "whitebox.h"

FIXTURE(NULL, verify_and_clean_up)

static const struct variable {
	const char *name;
	intptr_t initial, most;
	const char *accepts;
} variables[] = {
	[ALLOCATOR_OPT_STRATEGY] = { "MYALLOC_STRATEGY", HEAP_FIRST_FIT,
				     HEAP_WORST_FIT, "first, best or worst" },
	[ALLOCATOR_OPT_SLABS] = { "MYALLOC_SLABS", 1, 1, "0 or 1" },
	[ALLOCATOR_OPT_HUGE_PAGES] = { "MYALLOC_HUGE_PAGES",
				       ALLOCATOR_HUGE_PAGES_AUTO,
				       ALLOCATOR_HUGE_PAGES_AUTO, "explicit" },
	[ALLOCATOR_OPT_PREFAULT] = { "MYALLOC_PREFAULT", 0, 1, "0 or 1" },
	[ALLOCATOR_OPT_SOFT_LIMIT] = { "MYALLOC_SOFT_LIMIT", 0, INTPTR_MAX,
				       "K, M or G" },
	[ALLOCATOR_OPT_STATS] = { "MYALLOC_STATS", 0, 1, "file name" },
	[ALLOCATOR_OPT_VERBOSE] = { "MYALLOC_VERBOSE", 0, 1, "0 or 1" },
	[ALLOCATOR_OPT_VERIFY_EVERY] = { "MYALLOC_VERIFY_EVERY", 1, INTPTR_MAX,
					 "whole number" },
	[ALLOCATOR_OPT_GUARDS] = { "MYALLOC_GUARDS", 1, 1, "0 or 1" },
	[ALLOCATOR_OPT_KEEP] = { "MYALLOC_KEEP", 0, INTPTR_MAX, "K, M or G" },
	[ALLOCATOR_OPT_GIANTS] = { "MYALLOC_GIANTS", 1, 1, "0 or 1" },
};

/* Start afresh with one variable set. Returns what was printed. */
static const char *start_with(allocator_option_t which, const char *text)
{
	expect_ok(allocator_cleanup());
	setenv(variables[which].name, text, 1);
	capture_begin(STDERR_FILENO);
	expect_ok(allocator_init(1));
	unsetenv(variables[which].name);
	return capture_end();
}

static void expect_read(allocator_option_t which, const char *text,
			intptr_t value)
{
	const char *printed = start_with(which, text);

	expect(option(which) == value && !*printed,
	       "%s=\"%s\" gave %ld, expected %ld; it printed: %s",
	       variables[which].name, text, (long)option(which), (long)value,
	       printed);
}

static void expect_ignored(allocator_option_t which, const char *text)
{
	const char *printed = start_with(which, text);

	expect_contains(printed, variables[which].name);
	expect_contains(printed, variables[which].accepts);
	expect_size(count_occurrences(printed, "\n"), 1);
	expect_size(option(which), variables[which].initial);
}

TEST(an_empty_variable_means_the_default)
{
	expect_size(COUNT_OF(variables), OPTION_COUNT);
	for (size_t i = 0; i < COUNT_OF(variables); i++)
		expect_read(i, "", variables[i].initial);
}

TEST(words_ignore_case_and_blanks)
{
	const char *const off_on[] = { "0",  "1",   "OFF",   "On",
				       "no", "YES", "false", " true\n" };

	expect_read(ALLOCATOR_OPT_STRATEGY, "first", HEAP_FIRST_FIT);
	expect_read(ALLOCATOR_OPT_STRATEGY, "BEST", HEAP_BEST_FIT);
	expect_read(ALLOCATOR_OPT_STRATEGY, "\tWorst ", HEAP_WORST_FIT);
	expect_read(ALLOCATOR_OPT_HUGE_PAGES, "Explicit",
		    ALLOCATOR_HUGE_PAGES_EXPLICIT);
	expect_read(ALLOCATOR_OPT_HUGE_PAGES, "auto",
		    ALLOCATOR_HUGE_PAGES_AUTO);
	expect_read(ALLOCATOR_OPT_STATS, "Off", 0);
	for (size_t i = 0; i < COUNT_OF(off_on); i++) {
		expect_read(ALLOCATOR_OPT_SLABS, off_on[i], i % 2);
		expect_read(ALLOCATOR_OPT_HUGE_PAGES, off_on[i], i % 2);
		expect_read(ALLOCATOR_OPT_PREFAULT, off_on[i], i % 2);
		expect_read(ALLOCATOR_OPT_GUARDS, off_on[i], i % 2);
	}
}

TEST(sizes_take_k_m_and_g)
{
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, "12345", 12345);
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, "010b", 10);
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, "3k", 3 * KB);
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, "5MB", 5 * MB);
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, " 7 GiB ", 7 * KB * MB);
	expect_read(ALLOCATOR_OPT_SOFT_LIMIT, "9223372036854775807",
		    INTPTR_MAX);
	expect_read(ALLOCATOR_OPT_VERIFY_EVERY, "0", 0);
	expect_read(ALLOCATOR_OPT_VERIFY_EVERY, "2K", 2 * KB);
}

TEST(a_bad_value_gets_one_line_that_names_the_variable_and_what_it_accepts)
{
	const char *const words[] = { "2",	"-1", "bes",  "bestest",
				      "on off", " ",  "a\nb", "%s%n" };
	const char *const numbers[] = { "-1",
					"K",
					"1.5G",
					"1T",
					"1KK",
					"1Ki",
					"0x10",
					"1 2",
					"9223372036854775808",
					"99999999999999999999",
					"17179869184G" };

	for (size_t i = 0; i < COUNT_OF(variables); i++) {
		bool is_number = variables[i].most == INTPTR_MAX;
		size_t count = is_number ? COUNT_OF(numbers) : COUNT_OF(words);

		/* Any word is a file name to MYALLOC_STATS. */
		for (size_t j = 0; j < count && i != ALLOCATOR_OPT_STATS; j++)
			expect_ignored(i, is_number ? numbers[j] : words[j]);
	}
}

TEST(a_file_name_that_is_too_long_is_refused)
{
	static char name[PATH_MAX + 1];

	memset(name, 'x', PATH_MAX);
	expect_ignored(ALLOCATOR_OPT_STATS, name);
	expect_error(allocator_set_option(ALLOCATOR_OPT_STATS, (intptr_t)name),
		     EINVAL);
	expect_error(allocator_set_option(ALLOCATOR_OPT_STATS, (intptr_t) ""),
		     EINVAL);
}

TEST(set_option_takes_exactly_each_options_range)
{
	expect_error(allocator_set_option(OPTION_COUNT, 0), EINVAL);
	expect_error(allocator_set_option(-1, 0), EINVAL);
	for (size_t i = 0; i < COUNT_OF(variables); i++) {
		intptr_t most = variables[i].most;

		set(i, most);
		expect_error(allocator_set_option(i, -1), EINVAL);
		if (most < INTPTR_MAX)
			expect_error(allocator_set_option(i, most + 1), EINVAL);
		expect_size(option(i), most);
		set(i, 0);
	}
}

TEST(set_option_overrides_the_environment_and_outlasts_cleanup)
{
	set(ALLOCATOR_OPT_STRATEGY, HEAP_BEST_FIT);
	expect_read(ALLOCATOR_OPT_STRATEGY, "worst", HEAP_BEST_FIT);
	expect_read(ALLOCATOR_OPT_STRATEGY, "first", HEAP_BEST_FIT);
}

TEST(slabs_and_guards_are_fixed_from_the_first_allocation_to_cleanup, REPEAT(2))
{
	allocator_option_t which =
		_i ? ALLOCATOR_OPT_GUARDS : ALLOCATOR_OPT_SLABS;

	expect_ok(allocator_init(1));
	set(which, 0);
	must_free(must_alloc(SMALL));
	expect_error(allocator_set_option(which, 1), EBUSY);
	set(which, 0);
	expect_ok(allocator_cleanup());
	set(which, 1);
}

TEST(verbose_prints_the_version_and_every_setting_at_the_start)
{
	const char *printed;

	set(ALLOCATOR_OPT_STRATEGY, HEAP_WORST_FIT);
	set(ALLOCATOR_OPT_SOFT_LIMIT, 4096);
	set(ALLOCATOR_OPT_STATS, (intptr_t) "/dev/null");
	printed = start_with(ALLOCATOR_OPT_VERBOSE, "1");

	expect_contains(printed, "myalloc " MYALLOC_VERSION);
	expect_contains(printed, MYALLOC_DEBUG ? "debug" : "release");
	for (size_t i = 0; i < COUNT_OF(variables); i++)
		expect_contains(printed, variables[i].name);
	expect_contains(printed, "MYALLOC_STRATEGY=worst\n");
	expect_contains(printed, "MYALLOC_SOFT_LIMIT=4096\n");
	expect_contains(printed, "MYALLOC_STATS=/dev/null\n");
}
