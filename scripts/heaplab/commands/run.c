/* heaplab run: replays every trace on every engine that was asked for. */
#include <stdlib.h>
#include <string.h>

#include "diagnosis/reproduce.h"
#include "diagnosis/verdict.h"
#include "engine_options.h"
#include "lib/array.h"
#include "lib/cli.h"

#include "run_results.h"

/* What is said of an engine once, however many traces there are. */
struct warnings {
	bool on_verifier, on_realloc, on_fault;
};

struct plan {
	struct engine_list chosen;
	struct warnings *warnings; /* by engine */

	bool keeps_traces_whole;
	struct replay replay;
	struct report report;
};

/* An engine that cannot start is bad input: say so once, before any table. */
static void prepare_plan(struct plan *plan)
{
	plan->chosen.options.for_debugger = plan->replay.is_in_process;
	prepare_engines(&plan->chosen);
	plan->warnings = array_new(plan->chosen.count, sizeof(*plan->warnings));
	for (size_t i = 0; i < plan->chosen.count; i++) {
		const struct engine *engine = &plan->chosen.engines[i];
		int width = (int)strlen(engine->name);
		struct outcome outcome;

		if (width > plan->report.name_width)
			plan->report.name_width = width;
		if (engine->library)
			continue;
		probe_engine(engine, &outcome);
		if (outcome.verdict == VERDICT_CANNOT_START)
			die("cannot use %s: %s", engine->name, outcome.cause);
	}
}

static void warn_about_verifier(const struct replay *job,
				const struct outcome *outcome)
{
	if (!outcome->has_verifier)
		complain(
			"warning: --verify found no verifier in %s%s",
			job->engine.name,
			job->engine.library
				? "; looked for allocator_verify, validate_heap, mm_checkheap and mm_check"
				: "");
	else if (*outcome->caveat || *outcome->guess)
		complain("warning: --verify: %s: %s", job->engine.name,
			 *outcome->caveat ? outcome->caveat : outcome->guess);
}

/* Returns the exit status. */
static int run_engine(struct plan *plan, const struct trace *trace,
		      size_t index)
{
	struct warnings *said = &plan->warnings[index];
	struct replay job = plan->replay;
	struct diagnosis diagnosis = { 0 };
	struct outcome outcome;
	bool is_valid;

	job.trace = trace;
	job.engine = plan->chosen.engines[index];
	if (!job.engine.library) {
		replay(&job, &outcome);
	} else if (!judge(&job, &outcome, &diagnosis, false)) {
		diagnosis_release(&diagnosis);
		return EXIT_BAD_INPUT;
	}
	report_outcome(&plan->report, &job, &outcome, &diagnosis.explanation);
	diagnosis_release(&diagnosis);
	is_valid = outcome.verdict == VERDICT_VALID;

	if (is_valid && job.verify && !said->on_verifier) {
		said->on_verifier = true;
		warn_about_verifier(&job, &outcome);
	}
	if (is_valid && *outcome.missing_realloc && !said->on_realloc) {
		said->on_realloc = true;
		complain(
			"warning: %s %s no %s, so none was checked: heaplab allocated, copied and freed",
			job.engine.name,
			*job.engine.library->named.calls[CALL_ALLOCATE].name
				? "was given"
				: "exports",
			outcome.missing_realloc);
	}
	if (!is_valid && job.engine.library && !said->on_fault &&
	    !job.is_in_process) {
		said->on_fault = true;
		if (!plan->keeps_traces_whole)
			help_to_reproduce(&job, &outcome);
		suggest_alignment(&job, &outcome);
	}
	return is_valid ? EXIT_SUCCESS : EXIT_FAULT;
}

static int run_trace(struct plan *plan, const char *path)
{
	int status = EXIT_SUCCESS;
	struct trace trace;

	if (!trace_load(&trace, path))
		return EXIT_BAD_INPUT;
	if (trace_is_exercise(&trace))
		fprintf(stderr,
			"%s: note: run does not limit an engine's memory; use step or view to apply the trace's %s%s\n",
			path, trace.hole_count ? hole_word(&trace) : "heap",
			trace.hole_count ? "s" : "");
	report_trace(&plan->report, &trace);
	for (size_t i = 0; i < plan->chosen.count; i++) {
		int result = run_engine(plan, &trace, i);

		if (result > status)
			status = result;
	}
	trace_release(&trace);
	return status;
}

static void parse_options(struct plan *plan, int argc, char **argv)
{
	static const struct option options[] = {
		ENGINE_OPTIONS,
		{ "verify", no_argument, NULL, 'v' },
		{ "json", no_argument, NULL, 'j' },

		{ "timeout", required_argument, NULL, 't' },
		{ "check-only", no_argument, NULL, 'c' },
		{ "no-shrink", no_argument, NULL, 's' },
		{ "no-fork", no_argument, NULL, 'f' },
		HELP_OPTION
	};
	int key;

	while ((key = next_option(argc, argv, ":h", options)) != -1) {
		if (engine_option(&plan->chosen, key))
			continue;
		if (key == 'c')
			plan->replay.is_untimed = true;
		else if (key == 's')
			plan->keeps_traces_whole = true;
		else if (key == 'f')
			plan->replay.is_in_process = true;
		else if (key == 'v')
			plan->replay.verify = true;
		else if (key == 'j')
			plan->report.is_json = true;
		else
			plan->replay.timeout =
				(unsigned int)option_count(1, MAX_TIMEOUT);
	}
	if (optind == argc)
		die_usage("name at least one trace, or - for standard input");
	if (!plan->chosen.count)
		choose_builtins(&plan->chosen, (char[]){ "all" });
	if (plan->replay.is_in_process &&
	    (plan->chosen.count > 1 || argc - optind > 1))
		die_usage(
			"--no-fork takes one trace, and one engine or library");
}

static int run_main(int argc, char **argv)
{
	struct plan plan = { .replay.timeout = DEFAULT_TIMEOUT,
			     .report.name_width = sizeof("engine") - 1 };
	int worst = EXIT_SUCCESS;

	parse_options(&plan, argc, argv);
	prepare_plan(&plan);
	for (int i = optind; i < argc; i++) {
		int status = run_trace(&plan, argv[i]);

		if (status > worst)
			worst = status;
	}
	report_end(&plan.report);
	engine_list_release(&plan.chosen);
	array_free(plan.warnings);
	return worst;
}

const struct command run_command = {
	.name = "run",
	.summary = "check and measure allocators on traces",
	.main = run_main,
	.help = "Usage: heaplab run TRACE... [OPTION]...\n"
		"Replay each trace on each engine (allocator). heaplab checks that blocks are\n"
		"aligned, do not overlap and keep their contents, and then it measures speed.\n"
		"Give - as a TRACE to read standard input.\n\n"
		"  --engine NAME        first, best, worst, myalloc, pool, libc, all (those six),\n"
		"                       next or buddy. Separate several engines with commas.\n"
		"                       Default: all, or none with --library\n" LIBRARY_HELP
		"  --check-only         do not measure speed\n"
		"  --verify             also call the allocator's heap checker between requests\n"
		"  --json               print an array with one object per trace and engine\n"
		"  --timeout SECONDS    report a hang if a request takes this long; default 10\n"
		"  --no-shrink          after a fault, do not save a shorter trace that fails\n"
		"  --no-fork            replay in heaplab's own process, for use with a debugger\n\n"
		"Columns (- means that the value is unknown for that engine):\n"
		"  footprint    the most memory that the allocator held at once\n"
		"  utilisation  peak payload (the most requested bytes live at once) / footprint\n"
		"  ext. frag    the share of free bytes outside the largest free block (mean)\n"
		"  int. frag    the share of the live blocks' bytes that is padding, at the peak\n"
		"  metadata     the size of the allocator's own records, at the peak\n"
		"  M ops/s      throughput, in millions of requests per second of processor time\n\n"
		"Exit status: 0 on success; 1 if an allocator has a fault; 2 if the input is bad,\n"
		"or if heaplab could not decide whether an allocator is correct.\n\n"
		"Example:\n"
		"  heaplab run tests/traces/sqlite.trace --engine first,best --verify\n",
};
