/* heaplab check: the options for finding the memory bugs of a program. */
#include <limits.h>
#include <string.h>

#include "check/check_library.h"
#include "check/check_verdict.h"
#include "check/checked_run.h"
#include "check/memcheck_options.h"

struct choice {
	const char *name, *words;
};

static const struct choice guards[] = {
	{ "after", "" },
	{ "exact", GUARD_EXACT },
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

static void set_budget(void)
{
	char text[32];

	snprintf(text, sizeof(text), "%zu", (size_t)option_count(1, INT_MAX));
	set_variable("MYALLOC_GUARD_BUDGET", text);
}

static void take_option(int key, struct check_settings *settings)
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
		add_suppressions(optarg);
		break;
	case 'r':
		settings->reports_reachable = true;
		break;
	case 'u':
		settings->finds_uninit = true;
		break;
	case 'L':
		settings->log_path = optarg;
		break;
	case 'j':
		settings->json_path = optarg;
		break;
	case 'w':
		settings->wait_seconds = (unsigned int)option_count(0, INT_MAX);
		break;
	case 'B':
		settings->counts_bad_alloc = true;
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
		settings->run_seconds = (unsigned int)option_count(1, INT_MAX);
	}
}

static void refuse_conflicts(const struct check_settings *settings)
{
	if (settings->sweeps && settings->fail)
		die_usage(
			"--fail repeats a single run of a sweep, so leave out --sweep");
	if (settings->finds_uninit && (settings->sweeps || settings->fail))
		die_usage("--uninit cannot be used with --sweep or --fail");
	if (!settings->sweeps &&
	    (settings->first || settings->last || settings->counts_bad_alloc))
		die_usage("--from, --to and --count-bad-alloc need --sweep");
	if (!settings->sweeps && !settings->finds_uninit &&
	    settings->run_seconds)
		die_usage("--timeout needs --sweep or --uninit");
	if (settings->last && settings->first > settings->last)
		die_usage("--from must not be above --to");
	if (settings->reports_reachable && !strcmp(settings->leaks, "no-lost"))
		die_usage(
			"--reachable needs the leak check, so leave out --leaks none");
}

static void read_options(int argc, char **argv, struct check_settings *settings)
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
		{ "reachable", no_argument, NULL, 'r' },
		{ "uninit", no_argument, NULL, 'u' },
		{ "log-file", required_argument, NULL, 'L' },
		{ "json", required_argument, NULL, 'j' },
		{ "wait", required_argument, NULL, 'w' },
		{ "count-bad-alloc", no_argument, NULL, 'B' },
		HELP_OPTION
	};
	int key;

	while ((key = next_option(argc, argv, "+:h", options)) != -1)
		take_option(key, settings);
	if (optind == argc)
		die_usage("name the program to check, after --");
	refuse_conflicts(settings);
	settings->command = argv + optind;
}

static int check_main(int argc, char **argv)
{
	static struct check_settings settings = {
		.guard = "",
		.leaks = "",
		.fault_status = EXIT_FAULT,
		.wait_seconds = DEFAULT_WAIT_SECONDS
	};

	reserve_standard_files();
	settings.log = stderr;
	if (argc > 1 &&
	    !strcmp(argv[1], "--memcheck")) /* from heaplab-memcheck */
		read_memcheck_options(argv + 2, &settings);
	else
		read_options(argc, argv, &settings);
	return check_program(&settings);
}

const struct command check_command = {
	.name = "check",
	.summary = "find a program's memory bugs, without recompiling it",
	.main = check_main,
	.help = "Usage: heaplab check [OPTION]... -- PROGRAM [ARGUMENT]...\n"
		"Run a dynamically linked program and its child processes, and report their\n"
		"memory bugs on standard error: overruns, uses after free, bad frees, mismatched\n"
		"deletes and leaks. Compile the program with -g to see files and line numbers.\n\n"
		"Overruns (a guard page is a page next to a block that cannot be accessed):\n"
		"  --guard after        put a guard page within 15 bytes after each block\n"
		"                       (the default)\n"
		"  --guard exact        put it directly after the block, to catch a read of even\n"
		"                       one byte too many; blocks may then be less aligned\n"
		"  --guard before       put it directly before the block\n"
		"  --guard none         only check the bytes around each block for changes;\n"
		"                       this misses reads, and finds writes later\n"
		"  --guard-budget N     guard at most N live blocks; default 8192\n\n"
		"Leaks and other faults:\n"
		"  --leaks own|all|none which leaks to report; own, the default, ignores leaks\n"
		"                       in system programs such as /usr/bin/gcc\n"
		"  --reachable          also report blocks that are still reachable at exit,\n"
		"                       and streams that were not closed\n"
		"  --suppressions FILE  ignore the leaks listed in FILE, as leak:PATTERN lines\n"
		"                       or in Valgrind's format\n"
		"  --uninit             find uses of uninitialised memory, by running the\n"
		"                       program again with different bytes in its new blocks\n"
		"  --allow-mismatch     do not report a mix-up of free, delete and delete[]\n"
		"  --allow-bad-myfree   do not report a pointer that myfree() refuses\n\n"
		"Testing how the program handles running out of memory:\n"
		"  --sweep              run it once for each allocation, and fail that one\n"
		"  --from N, --to N     sweep only this range of allocations\n"
		"  --count-bad-alloc    in a sweep, report an uncaught std::bad_alloc\n"
		"  --fail N             run it once, and fail its Nth allocation\n\n"
		"Output and time limits:\n"
		"  --log-file FILE      write the reports to FILE instead of standard error\n"
		"  --json FILE          also write the verdict and the faults to FILE as JSON\n"
		"  --error-exitcode N   exit with N instead of 1 after a fault\n"
		"  --wait SECONDS       how long to wait for child processes after the program\n"
		"                       exits; default 10\n"
		"  --timeout SECONDS    the limit for each repeated run; default 30 in a sweep\n\n"
		"Exit status: 1 if a fault was found; 2 if the program could not be run or\n"
		"checked; otherwise the program's own status.\n\n"
		"Example:\n"
		"  heaplab check -- ls -l /usr\n",
};
