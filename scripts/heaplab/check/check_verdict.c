/* From the results of the runs to a verdict, and an exit status. */
#include "check_verdict.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "check_library.h"
#include "check_sweep.h"
#include "check_uninit.h"
#include "lib/output.h"

#define SIGNAL_STATUS_BASE 128 /* as in the shell */

enum verdict {
	PASSED,
	FAILED,
	NO_VERDICT
};

static void print_notes(const struct check_result *result)
{
	const struct vm_shared *shared = result->shared;
	size_t without = shared->without_guard_pages;
	size_t lost = shared->lost_by_system_code;

	if (without)
		log_line(
			"note: guard pages ran out, so %zu of %zu blocks fell back "
			"to red zones, which miss reads; raise --guard-budget to guard more blocks",
			without, without + shared->with_guard_pages);
	if (lost)
		log_line(
			"note: the system's own programs and libraries lost %zu "
			"byte%s; --leaks all counts that as a fault",
			lost, plural(lost));
	if (WIFSIGNALED(result->status) && !result->faults)
		log_line("note: signal %d (%s) ended the program%s",
			 WTERMSIG(result->status),
			 strsignal(WTERMSIG(result->status)),
			 shared->first_finished
				 ? ""
				 : ", before the checks at exit");
}

static enum verdict fail_for(size_t faults)
{
	log_line("check failed: %zu fault%s reported", faults, plural(faults));
	return FAILED;
}

static enum verdict no_verdict(void)
{
	log_line("no verdict: the program could not be checked in full");
	return NO_VERDICT;
}

static bool has_late_overrun(const struct check_result *result)
{
	for (const struct fault_report *at = result->reports; at;
	     at = at->next) {
		if (at->kind == VM_FAULT_OVERRUN && at->facts.was_found_late)
			return true;
	}
	return false;
}

static enum verdict judge_first_run(const struct check_settings *settings,
				    const struct check_result *result)
{
	size_t made = result->shared->allocations.calls_made;

	print_notes(result);
	if (!*settings->guard && !settings->is_memcheck &&
	    has_late_overrun(result))
		log_line(
			"note: --guard exact may stop the program at the line that wrote there");
	if (result->faults)
		return fail_for(result->faults);
	if (result->status && !strcmp(settings->guard, GUARD_EXACT))
		log_line(
			"note: if the program fails only under --guard exact, it "
			"may need its blocks to be more aligned");
	if (result->is_unchecked)
		return no_verdict();
	if (made >= settings->fail)
		return PASSED;
	log_line(
		"--fail %zu was never reached: the program made %zu allocation%s",
		settings->fail, made, plural(made));
	return NO_VERDICT;
}

static enum verdict judge_sweep(const struct check_settings *settings,
				const struct check_result *first_run,
				enum verdict verdict)
{
	size_t made = first_run->shared->allocations.calls_made, bad;
	size_t first = settings->first ? settings->first : 1;
	size_t last =
		settings->last && settings->last < made ? settings->last : made;

	if (verdict != PASSED || WIFSIGNALED(first_run->status)) {
		log_line(
			"nothing was swept, because the program goes wrong even when no allocation fails");
		return verdict;
	}
	if (first > last) {
		log_line(
			"there is nothing to sweep: the program made %zu allocation%s",
			made, plural(made));
		return NO_VERDICT;
	}
	bad = sweep_program(settings, first, last);
	log_line("failed allocations %zu to %zu of %zu in turn: %zu bad run%s",
		 first, last, made, bad, plural(bad));
	return bad ? FAILED : PASSED;
}

/* A leak does not stand in the way of the search. Any other fault ends a process. */
static bool has_only_leaks(const struct check_result *result)
{
	for (const struct fault_report *at = result->reports; at;
	     at = at->next) {
		if (counts_as_fault(at) && !at->facts.blocks)
			return false;
	}
	return true;
}

static enum verdict judge_uninit(const struct check_settings *settings,
				 const struct check_result *first_run)
{
	size_t faults = first_run->faults;
	int sites = -1;

	print_notes(first_run);
	if (first_run->is_unchecked || first_run->was_interrupted ||
	    !has_only_leaks(first_run))
		log_line(
			"note: --uninit was skipped, because the first run went wrong; fix that first");
	else
		sites = find_uninitialised(settings, first_run);
	faults += sites > 0 ? (size_t)sites : 0;
	if (faults)
		return fail_for(faults);
	return sites ? no_verdict() : PASSED;
}

/* If a signal ended the program, it ends heaplab too. */
static int as_the_program(int status)
{
	const struct rlimit no_core_file = { 0, 0 };

	if (!WIFSIGNALED(status))
		return WEXITSTATUS(status);
	setrlimit(RLIMIT_CORE, &no_core_file);
	signal(WTERMSIG(status), SIG_DFL);
	raise(WTERMSIG(status));
	return SIGNAL_STATUS_BASE + WTERMSIG(status);
}

int check_program(struct check_settings *settings)
{
	static const char *const names[] = { "passed", "failed", "no verdict" };
	const struct check_plan plan = {
		settings,
		settings->sweeps || settings->finds_uninit ? IO_FIRST_RUN
							   : IO_ONLY_RUN,
		.allocation_to_fail =
			settings->sweeps ? SIZE_MAX : settings->fail
	};
	struct check_result result;
	enum verdict verdict;

	start_log(settings);
	choose_checks(settings);
	preload_checks();
	result = run_checked(&plan);
	verdict = settings->finds_uninit ? judge_uninit(settings, &result)
					 : judge_first_run(settings, &result);
	if (settings->sweeps)
		verdict = judge_sweep(settings, &result, verdict);
	finish_log(names[verdict], result.status);

	if (verdict == NO_VERDICT)
		return EXIT_BAD_INPUT;
	if (verdict == FAILED && settings->fault_status)
		return settings->fault_status;
	return as_the_program(result.status);
}
