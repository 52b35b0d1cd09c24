/* Judging each run of a sweep, and grouping the repeats of one fault. */
#include "check_sweep.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "lib/array.h"

#define DEFAULT_SECONDS 30
#define RUNS_SHOWN_MAX 10

/* Faults of one kind at one place in the program are the same fault. */
struct distinct_fault {
	struct fault_report *report; /* the first */
	char place[512];
};

struct sweep {
	const struct check_settings *settings;
	struct distinct_fault *faults;
	size_t fault_count;
	size_t runs_shown, bad_allocs;
};

static bool ended_by_bad_alloc(const struct check_result *result)
{
	return result->shared->ended_by_bad_alloc &&
	       WIFSIGNALED(result->status) &&
	       WTERMSIG(result->status) == SIGABRT;
}

/* To give up with an error is to cope, so any exit status will do. */
static struct fault_report *
judge_ending(struct sweep *sweep, const struct check_result *result, size_t n)
{
	if (result->timed_out)
		return new_report(VM_FAULT_CRASH, "the program takes too long");
	if (ended_by_bad_alloc(result) && sweep->settings->counts_bad_alloc)
		return new_report(VM_FAULT_CRASH,
				  "the program does not catch std::bad_alloc");
	if (ended_by_bad_alloc(result))
		sweep->bad_allocs++;
	else if (WIFSIGNALED(result->status))
		return new_report(VM_FAULT_CRASH,
				  "the program crashes with signal %d (%s)",
				  WTERMSIG(result->status),
				  strsignal(WTERMSIG(result->status)));
	if (result->is_unchecked)
		return new_report(VM_REPORT_UNCHECKED,
				  "the program cannot be checked");
	if (result->shared->allocations.calls_made < n)
		return new_report(
			VM_REPORT_UNCHECKED,
			"nothing fails, because this run makes fewer allocations than the first; a sweep needs the same allocations in every run");
	return NULL;
}

/* A crash has no stack, so it is known by the allocation that failed. */
static void find_place(const struct fault_report *report,
		       const struct check_result *result,
		       struct distinct_fault *out)
{
	const struct fault_report *with_stack =
		report->stack_count ? report : result->reports;
	struct vm_location location;

	while (with_stack && !with_stack->stack_count)
		with_stack = with_stack->next;
	out->place[0] = '\0';
	if (with_stack && programs_location(with_stack, &location))
		vm_format_location(out->place, sizeof(out->place), &location);
}

static bool is_same_fault(const struct distinct_fault *a,
			  const struct distinct_fault *b)
{
	return a->report->kind == b->report->kind &&
	       !strcmp(a->place, b->place) &&
	       (a->report->stack_count ||
		!strcmp(a->report->text, b->report->text));
}

static void add_failure(struct fault_report *report, size_t n)
{
	if (report->failure_count &&
	    report->failures[report->failure_count - 1] == n)
		return;
	report->failures = reallocarray(report->failures,
					report->failure_count + 1, sizeof(n));
	if (!report->failures)
		die("out of memory");
	report->failures[report->failure_count++] = n;
}

/* Returns whether it is new. If so, the sweep keeps @report. */
static bool note_fault(struct sweep *sweep, struct fault_report *report,
		       const struct check_result *result, size_t n)
{
	struct distinct_fault fault = { .report = report };

	find_place(report, result, &fault);
	for (size_t i = 0; i < sweep->fault_count; i++) {
		if (is_same_fault(&sweep->faults[i], &fault)) {
			add_failure(sweep->faults[i].report, n);
			return false;
		}
	}
	sweep->faults = array_reserve(sweep->faults, sweep->fault_count + 1,
				      sizeof(fault));
	sweep->faults[sweep->fault_count++] = fault;
	add_failure(report, n);
	keep_report(report);
	return true;
}

static void show_run(struct sweep *sweep, const struct check_result *result,
		     size_t n, const char *what)
{
	if (++sweep->runs_shown > RUNS_SHOWN_MAX) {
		log_line("when allocation %zu fails, %s; --fail %zu shows more",
			 n, what, n);
		return;
	}
	log_line("when allocation %zu fails, %s", n, what);
	for (const struct fault_report *at = result->reports; at; at = at->next)
		log_report(at);
}

/* Returns whether the run went badly. */
static bool judge_run(struct sweep *sweep, struct check_result *result,
		      size_t n)
{
	struct fault_report *ending =
		result->faults ? NULL : judge_ending(sweep, result, n);
	bool is_new = ending && note_fault(sweep, ending, result, n);
	bool is_bad = ending || result->faults;

	for (struct fault_report *at = result->reports; at; at = at->next) {
		if (counts_as_fault(at))
			is_new |= note_fault(sweep, at, result, n);
	}
	if (is_new) {
		show_run(sweep, result, n,
			 ending ? ending->text : "the program has a fault");
		result->reports = NULL; /* they are kept */
	} else if (ending) {
		free_report(ending);
	}
	return is_bad;
}

/* Such as "4 to 9, 12". It is cut to fit. */
static void format_numbers(char *buffer, size_t size, const size_t *numbers,
			   size_t count)
{
	size_t used = 0, i = 0;

	for (; i < count && used + 64 < size; i++) {
		size_t first = i;

		while (i + 1 < count && numbers[i + 1] == numbers[i] + 1)
			i++;
		used += (size_t)snprintf(buffer + used, size - used, "%s%zu",
					 used ? ", " : "", numbers[first]);
		if (i > first)
			used += (size_t)snprintf(buffer + used, size - used,
						 " to %zu", numbers[i]);
	}
	snprintf(buffer + used, size - used, "%s", i < count ? ", ..." : "");
}

static void print_repeats(const struct distinct_fault *fault)
{
	const struct fault_report *report = fault->report;
	char numbers[160];

	if (report->failure_count < 2)
		return;
	format_numbers(numbers, sizeof(numbers), report->failures,
		       report->failure_count);
	log_line(
		"the same fault%s%s is in %zu runs: those that fail allocations %s",
		*fault->place ? " at " : "", fault->place,
		report->failure_count, numbers);
}

size_t sweep_program(const struct check_settings *settings, size_t first,
		     size_t last)
{
	struct check_plan plan = { settings, IO_LATER_RUN,
				   .seconds_max =
					   settings->run_seconds
						   ? settings->run_seconds
						   : DEFAULT_SECONDS };
	struct sweep sweep = { .settings = settings };
	size_t bad = 0;

	for (size_t n = first; n <= last; n++) {
		struct check_result result;

		plan.allocation_to_fail = n;
		result = run_checked(&plan);
		if (result.was_interrupted)
			die("the sweep was stopped at allocation %zu of %zu, after "
			    "%zu bad runs; add --from %zu to continue",
			    n, last, bad, n);
		bad += judge_run(&sweep, &result, n);
		free_result(&result);
	}
	for (size_t i = 0; i < sweep.fault_count; i++)
		print_repeats(&sweep.faults[i]);
	if (sweep.bad_allocs)
		log_line(
			"note: %zu of the runs ended with an uncaught std::bad_alloc; --count-bad-alloc makes that a fault",
			sweep.bad_allocs);
	array_free(sweep.faults);
	return bad;
}
