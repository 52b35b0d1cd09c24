/*
 * Finding uninitialised memory by rerunning the program with other fill patterns.
 *
 * A correct program does the same whatever its new blocks hold. So it is run
 * with zeroes in them, and then with other bytes. If that changes its output or
 * its status, a binary search over the allocation sites finds one that matters.
 */
#include "check_uninit.h"

#include <string.h>

#include "check_library.h"

/* As an int these are negative, large and small; as a flag, the last is "true". */
static const uint8_t patterns[] = { 0xab, 0x55, 0x01 };

/*
 * Before a site is blamed, it is filled (1) or not (0) in this order, and each
 * run must follow suit. A program that tosses a coin passes once in 65,536 times.
 */
#define FIRST_TRIAL "0110100110010110"
#define LATER_TRIAL "0110"

#define SITES_MAX 5

/* A pattern may make a loop endless, and the search would wait for each such run. */
#define SLOWDOWN_MAX 10
#define EXTRA_SECONDS 3

struct outcome {
	int status;
	bool timed_out;
	uint64_t output_hashes[2];
	uint32_t highest_key_filled, lowest_key_above;
};

struct search {
	struct check_plan plan;
	struct outcome with_zeroes;
	struct fault_report *sites[SITES_MAX];
	int site_count;
};

static struct check_result run_filled(struct search *search, uint32_t last_key)
{
	struct check_result result;

	search->plan.fill.last = last_key;
	result = run_checked(&search->plan);
	if (result.was_interrupted)
		die("the search for uninitialised memory was stopped");
	return result;
}

static struct outcome outcome_of(struct search *search, uint32_t last_key)
{
	struct check_result result = run_filled(search, last_key);
	struct outcome outcome = { result.status,
				   result.timed_out,
				   { result.output_hashes[0],
				     result.output_hashes[1] },
				   result.shared->highest_key_filled,
				   result.shared->lowest_key_above };

	free_result(&result);
	return outcome;
}

static bool differs(const struct search *search, struct outcome outcome)
{
	const struct outcome *usual = &search->with_zeroes;

	return outcome.timed_out || outcome.status != usual->status ||
	       memcmp(outcome.output_hashes, usual->output_hashes,
		      sizeof(usual->output_hashes));
}

/*
 * Filling the sites up to the key @same changes nothing, and up to @different it
 * does. Bring the two together. So it finds a site even if it takes two to matter.
 */
static uint32_t find_key(struct search *search, uint32_t same,
			 uint32_t different)
{
	while (different > same + 1) {
		uint32_t middle = same + (different - same) / 2;
		struct outcome outcome = outcome_of(search, middle);

		if (differs(search, outcome))
			different = outcome.highest_key_filled;
		else if (outcome.lowest_key_above < different)
			same = outcome.lowest_key_above - 1;
		else
			break;
	}
	return different;
}

static bool passes_trial(struct search *search, uint32_t key)
{
	for (const char *step = search->site_count ? LATER_TRIAL : FIRST_TRIAL;
	     *step; step++) {
		bool is_filled = *step == '1';

		if (differs(search,
			    outcome_of(search, is_filled ? key : key - 1)) !=
		    is_filled)
			return false;
	}
	return true;
}

/* Only the process knows the stack that goes with a key, so it is asked. */
static struct fault_report *report_for(struct search *search, uint32_t key)
{
	struct check_result result;
	struct fault_report **link, *report;

	search->plan.fill.key_to_report = key;
	result = run_filled(search, key - 1);
	search->plan.fill.key_to_report = 0;
	link = &result.reports;
	while ((report = *link) && report->kind != VM_FAULT_UNINITIALISED)
		link = &report->next;
	if (report)
		*link = report->next;
	free_result(&result);
	return report;
}

/* One call of malloc() is several sites if it is reached in several ways. */
static bool is_repeat(const struct search *search,
		      const struct fault_report *report)
{
	struct vm_location new, old;

	for (int i = 0; i < search->site_count; i++) {
		if (programs_location(report, &new) &&
		    programs_location(search->sites[i], &old) &&
		    new.frame.offset == old.frame.offset &&
		    !strcmp(new.frame.module, old.frame.module))
			return true;
	}
	return false;
}

/* False if the program has not done the same each time. */
static bool try_pattern(struct search *search, uint8_t byte)
{
	struct vm_fill_plan *fill = &search->plan.fill;

	fill->byte = byte;
	fill->first = 1;
	for (int tries = 0; tries < SITES_MAX; tries++) {
		struct outcome outcome = outcome_of(search, VM_KEY_MAX);
		struct fault_report *report;
		uint32_t key;

		if (!differs(search, outcome))
			break;
		key = find_key(search, fill->first - 1,
			       outcome.highest_key_filled);
		if (key < fill->first || !passes_trial(search, key) ||
		    !(report = report_for(search, key)))
			return false;
		fill->first = key + 1;
		if (is_repeat(search, report)) {
			free_report(report);
			continue;
		}
		log_report(report);
		keep_report(report);
		search->sites[search->site_count++] = report;
	}
	return true;
}

static int give_up(const char *why)
{
	const struct fault_report *report = new_report(
		VM_REPORT_UNCHECKED,
		"heaplab: cannot look for uninitialised memory: %s\n", why);

	log_report(report);
	keep_report(report);
	return -1;
}

int find_uninitialised(const struct check_settings *settings,
		       const struct check_result *first_run)
{
	struct check_settings no_leaks = *settings;
	struct search search = {
		.plan = { settings, IO_LATER_RUN,
			  .fill = { .is_on = true, .first = 1 },
			  .seconds_max =
				  settings->run_seconds
					  ? settings->run_seconds
					  : SLOWDOWN_MAX * first_run->seconds +
						    EXTRA_SECONDS }
	};
	bool is_steady;

	no_leaks.leaks = "no-lost";
	choose_checks(&no_leaks);
	search.with_zeroes = outcome_of(&search, 0);
	if (search.with_zeroes.timed_out)
		return give_up(
			"the program takes too long; allow more with --timeout");
	is_steady = !differs(&search, outcome_of(&search, 0));
	for (size_t i = 0;
	     is_steady && !search.site_count && i < ARRAY_SIZE(patterns); i++)
		is_steady = try_pattern(&search, patterns[i]);
	if (is_steady && !search.site_count &&
	    first_run->status != search.with_zeroes.status)
		return give_up(
			"the later runs exit with a different status from the first. Does the first run create or change a file that they read?");
	if (is_steady || search.site_count)
		return search.site_count;
	return give_up(
		"the program's output or status differs from run to run, even with the same bytes in new blocks. Does it print the time, a process id or random numbers?");
}
