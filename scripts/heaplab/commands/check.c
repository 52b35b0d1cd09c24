/*
 * heaplab check: runs an unmodified program with every check on, and passes a
 * verdict. The options become the variables that the debug library reads.
 */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check/check_sweep.h"
#include "lib/cli.h"
#include "lib/output.h"

#define EXACT "guard-exact"
#define DEFAULT_SECONDS 30
#define SIGNAL_STATUS_BASE 128 /* as in the shell */

struct settings {
	const char *guard, *leaks; /* as words of MYALLOC_CHECK */
	bool allows_mismatch, allows_bad_myfree, sweeps;
	size_t fail, first, last;
	unsigned int seconds;
	int fault_status;
};

struct choice {
	const char *name, *words;
};

static const struct choice guards[] = {
	{ "after", "" },
	{ "exact", EXACT },
	{ "before", "guard-before" },
	{ "none", "no-guard-pages" },
};

static const struct choice leak_rules[] = {
	{ "own", "" },
	{ "all", "lost-system" },
	{ "none", "no-lost" },
};

static const char *choose(const struct choice *choices, size_t count,
			  const char *rule)
{
	for (size_t i = 0; i < count; i++)
		if (!strcmp(optarg, choices[i].name))
			return choices[i].words;
	die_usage("%s, not '%s'", rule, optarg);
}

static void set_variable(const char *name, const char *value)
{
	if (setenv(name, value, 1))
		die("out of memory");
}

static void set_budget(void)
{
	char text[32];

	snprintf(text, sizeof(text), "%zu", (size_t)option_count(1, INT_MAX));
	set_variable("MYALLOC_GUARD_BUDGET", text);
}

/* The program may change its directory before it starts another. */
static void set_suppressions(void)
{
	char path[PATH_MAX];

	if (!realpath(optarg, path) || access(path, R_OK))
		die("cannot read the suppressions in %s: %s", optarg,
		    strerror(errno));
	set_variable("MYALLOC_SUPPRESSIONS", path);
}

static void set_checks(const struct settings *settings)
{
	char words[128];

	snprintf(words, sizeof(words), "all,%s,%s,%s,%s", settings->guard,
		 settings->leaks, settings->allows_mismatch ? "no-delete" : "",
		 settings->allows_bad_myfree ? "no-strict,quiet" : "");
	set_variable("MYALLOC_CHECK", words);
	unsetenv("MYALLOC_GUARDS");
}

static void take_option(int key, struct settings *settings)
{
	switch (key) {
	case 'g':
		settings->guard =
			choose(guards, ARRAY_SIZE(guards),
			       "--guard takes after, exact, before or none");
		break;
	case 'l':
		settings->leaks = choose(leak_rules, ARRAY_SIZE(leak_rules),
					 "--leaks takes own, all or none");
		break;
	case 'b':
		set_budget();
		break;
	case 'S':
		set_suppressions();
		break;
	case 'm':
		settings->allows_mismatch = true;
		break;
	case 'y':
		settings->allows_bad_myfree = true;
		break;
	case 'e':
		settings->fault_status = (int)option_count(1, UCHAR_MAX);
		break;
	case 's':
		settings->sweeps = true;
		break;
	case 'f':
		settings->fail = option_count(1, INT64_MAX);
		break;
	case 'F':
		settings->first = option_count(1, INT64_MAX);
		break;
	case 'T':
		settings->last = option_count(1, INT64_MAX);
		break;
	default:
		settings->seconds = (unsigned int)option_count(1, INT_MAX);
	}
}

static void print_notes(const struct check_result *result)
{
	const struct vm_shared *shared = result->shared;
	size_t without = shared->without_guard_pages;
	size_t lost = shared->lost_by_installed_code;

	if (without)
		complain(
			"note: guard pages ran out, so %zu of %zu blocks fell back "
			"to red zones, which miss reads; --guard-budget gives more",
			without, without + shared->with_guard_pages);
	if (lost)
		complain(
			"note: the system's own programs and libraries lost %zu "
			"byte%s; --leaks all counts that as a fault",
			lost, plural(lost));
	if (WIFSIGNALED(result->status) && !shared->faults)
		complain(
			"note: signal %d (%s) ended the program, before the last checks",
			WTERMSIG(result->status),
			strsignal(WTERMSIG(result->status)));
}

/* Returns the status to exit with, or 0 if the program has passed. */
static int judge(const struct check_result *result,
		 const struct settings *settings)
{
	size_t faults = result->shared->faults;

	print_reports(result);
	print_notes(result);
	if (faults) {
		complain("check failed: %zu fault%s reported", faults,
			 plural(faults));
		return settings->fault_status;
	}
	if (result->status && !strcmp(settings->guard, EXACT))
		complain(
			"note: if the program fails only under --guard exact, it "
			"may need its blocks to be more aligned");
	if (result->is_unchecked)
		complain(
			"no verdict: the program could not be checked in full");
	return result->is_unchecked ? EXIT_BAD_INPUT : 0;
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

static int check_once(struct check_plan *plan, const struct settings *settings)
{
	struct check_result result;
	size_t made;
	int verdict;

	plan->allocation_to_fail = settings->fail;
	result = run_checked(plan);
	made = result.shared->allocations.calls_made;
	if (settings->fail && made >= settings->fail)
		complain("allocation %zu was made to fail", settings->fail);
	verdict = judge(&result, settings);
	if (!verdict && made < settings->fail)
		die("--fail %zu was never reached: the program made %zu allocation%s",
		    settings->fail, made, plural(made));
	return verdict ? verdict : as_the_program(result.status);
}

static int check_each(struct check_plan *plan, const struct settings *settings)
{
	struct check_result result = run_to_count(plan);
	size_t made = result.shared->allocations.calls_made, bad;
	size_t first = settings->first ? settings->first : 1;
	size_t last =
		settings->last && settings->last < made ? settings->last : made;
	int verdict = judge(&result, settings);

	if (verdict || WIFSIGNALED(result.status)) {
		complain(
			"nothing was swept, since that was with no failure at all");
		return verdict ? verdict : as_the_program(result.status);
	}
	if (first > last)
		die("there is nothing to sweep: the program made %zu allocation%s",
		    made, plural(made));

	plan->seconds_max =
		settings->seconds ? settings->seconds : DEFAULT_SECONDS;
	bad = sweep_program(plan, first, last);
	complain("failed allocations %zu to %zu of %zu in turn: %zu bad run%s",
		 first, last, made, bad, plural(bad));
	return bad ? settings->fault_status : as_the_program(result.status);
}

static int check_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "guard", required_argument, NULL, 'g' },
		{ "guard-budget", required_argument, NULL, 'b' },
		{ "leaks", required_argument, NULL, 'l' },
		{ "suppressions", required_argument, NULL, 'S' },
		{ "allow-mismatch", no_argument, NULL, 'm' },
		{ "allow-bad-myfree", no_argument, NULL, 'y' },
		{ "error-exitcode", required_argument, NULL, 'e' },
		{ "sweep", no_argument, NULL, 's' },
		{ "from", required_argument, NULL, 'F' },
		{ "to", required_argument, NULL, 'T' },
		{ "timeout", required_argument, NULL, 't' },
		{ "fail", required_argument, NULL, 'f' },
		HELP_OPTION
	};
	struct settings settings = { "", "", .fault_status = EXIT_FAULT };
	struct check_plan plan = { .input = STDIN_FILENO };
	int key;

	while ((key = next_option(argc, argv, "+:h", options)) != -1)
		take_option(key, &settings);
	if (optind == argc)
		die_usage("name the program to check, after --");
	if (settings.sweeps && settings.fail)
		die_usage("--fail makes one run of a sweep; leave out --sweep");
	if (!settings.sweeps &&
	    (settings.first || settings.last || settings.seconds))
		die_usage("--from, --to and --timeout need --sweep");
	if (settings.last && settings.first > settings.last)
		die_usage("--from must not be above --to");

	plan.command = argv + optind;
	set_checks(&settings);
	preload_checks();
	return settings.sweeps ? check_each(&plan, &settings)
			       : check_once(&plan, &settings);
}

const struct command check_command = {
	.name = "check",
	.summary = "find the memory bugs of a program, as it is",
	.main = check_main,
	.help = "Usage: heaplab check [OPTION]... -- PROGRAM [ARGUMENT]...\n"
		"Run a dynamically linked program, and those that it starts, and report overruns,\n"
		"uses after free, bad frees, mismatched deletes and leaks. Compile it with -g to\n"
		"get files and lines. Reports go to standard error when it has ended.\n\n"
		"  --guard after        stop an access behind a block's last 16 bytes (default)\n"
		"  --guard exact        stop even a read of the first byte past a block; blocks\n"
		"                       are then only as aligned as their size is\n"
		"  --guard before       stop even a read of the byte before a block\n"
		"  --guard none         use only red zones, which find writes, and find them later\n"
		"  --guard-budget N     how many live blocks may have guard pages (8192)\n"
		"  --leaks own|all|none which lost blocks are faults; own, the default, leaves out\n"
		"                       those of the system's programs, such as /usr/bin/gcc\n"
		"  --suppressions FILE  lines of leak:PATTERN, naming functions, files or libraries\n"
		"  --allow-mismatch     let free, delete and delete[] stand in for one another\n"
		"  --allow-bad-myfree   let myfree() refuse a pointer, as a test may want it to\n"
		"  --error-exitcode N   the status for a fault, instead of 1\n"
		"  --sweep              run it again for each allocation, and fail that one\n"
		"  --from N, --to N     sweep only these allocations\n"
		"  --timeout SECONDS    how long each of those runs may take (30)\n"
		"  --fail N             run it once, and fail its Nth allocation\n\n"
		"Exit status: 1 for a fault; 2 if it could not be run or checked; otherwise the\n"
		"program's own.\n\n"
		"Example:\n"
		"  heaplab check -- ls -l /usr\n",
};
