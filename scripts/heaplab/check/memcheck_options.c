/* Reading Valgrind's options, and refusing those that we cannot honour. */
#include "memcheck_options.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "allocator.h"
#include "checked_run.h"

/* We do not tell an indirect leak from a definite one, nor find possible ones. */
enum {
	DEFINITE = 1,
	INDIRECT = 2,
	POSSIBLE = 4,
	REACHABLE = 8,
	ALL_KINDS = 15
};

struct leak_options {
	enum {
		NO_CHECK,
		SUMMARY,
		FULL
	} check;
	unsigned int shown, errors;
};

/* These ask for what we do anyway, or tune something that we do not have. */
static const char *const already_so[] = {
	"--tool=memcheck",
	"-v",
	"--verbose",
	"-s",
	"--show-error-list=*",
	"--trace-children=yes",
	"--child-silent-after-fork=no",
	"--track-origins=*",
	"--undef-value-errors=no",
	"--error-limit=*",
	"--leak-resolution=high",
	"--show-possibly-lost=*",
	"--demangle=yes",
	"--read-inline-info=yes",
	"--keep-debuginfo=*",
	"--default-suppressions=yes",
	"--run-libc-freeres=yes",
	"--run-cxx-freeres=yes",
	"--gen-suppressions=no",
	"--track-fds=no",
	"--xml=no",
	"--vgdb=no",
	"--time-stamp=no",
	"--fair-sched=*",
	"--max-stackframe=*",
};

static const char help[] =
	"Usage: heaplab-memcheck [OPTION]... PROGRAM [ARGUMENT]...\n"
	"Use this in place of valgrind to run 'heaplab check'. The log has Memcheck's\n"
	"headlines, so that CTest can count the defects. Children are always checked.\n"
	"It does not find uses of uninitialised memory unless they crash.\n\n"
	"  --leak-check=no|summary|yes|full  leaks are errors only with yes or full\n"
	"  --show-leak-kinds=KINDS           definite, reachable, all or none\n"
	"  --errors-for-leak-kinds=KINDS     which of them are errors\n"
	"  --show-reachable=yes|no\n"
	"  --show-mismatched-frees=yes|no\n"
	"  --error-exitcode=N                the status for an error; 0: the program's own\n"
	"  --suppressions=FILE               only its suppressions of leaks have an effect\n"
	"  --log-file=FILE                   %p is the process id, and %q{NAME} a variable\n"
	"  --log-fd=N\n"
	"  --num-callers=N                   at most N frames, and never more than 32\n"
	"  -q, --quiet                       leave out the ERROR SUMMARY\n\n"
	"Any other Valgrind option is accepted only if heaplab already works that way.\n";

static _Noreturn void refuse(const char *word)
{
	die("heaplab-memcheck does not support the option %s; 'heaplab-memcheck --help' lists the supported options",
	    word);
}

/* The value, if @word is "@name=value"; otherwise NULL. */
static const char *value_of(const char *word, const char *name)
{
	size_t length = strlen(name);

	return !strncmp(word, name, length) && word[length] == '='
		       ? word + length + 1
		       : NULL;
}

static unsigned int number_in(const char *word, unsigned int min,
			      unsigned int max)
{
	const char *value = strchr(word, '=') + 1;
	unsigned long number = strtoul(value, NULL, 10);

	if (!*value || value[strspn(value, "0123456789")] || number < min ||
	    number > max)
		die("%s needs a number from %u to %u", word, min, max);
	return (unsigned int)number;
}

static bool is_yes(const char *word)
{
	const char *value = strchr(word, '=') + 1;

	if (strcmp(value, "yes") && strcmp(value, "no"))
		die("%s needs yes or no", word);
	return *value == 'y';
}

static unsigned int kinds_named(const char *word, const char *name,
				size_t length)
{
	static const struct {
		const char *name;
		unsigned int kinds;
	} names[] = { { "definite", DEFINITE }, { "indirect", INDIRECT },
		      { "possible", POSSIBLE }, { "reachable", REACHABLE },
		      { "all", ALL_KINDS },	{ "none", 0 } };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!strncmp(name, names[i].name, length) &&
		    !names[i].name[length])
			return names[i].kinds;
	}
	die("%s needs some of definite, indirect, possible and reachable, or all or none",
	    word);
}

static unsigned int kinds_in(const char *word)
{
	unsigned int kinds = 0;

	for (const char *at = strchr(word, '='); *at; at += strcspn(at, ",")) {
		at++;
		kinds |= kinds_named(word, at, strcspn(at, ","));
	}
	if (kinds & (INDIRECT | POSSIBLE) && !(kinds & DEFINITE))
		refuse(word);
	return kinds;
}

static bool take_leak_option(const char *word, struct leak_options *leaks)
{
	const char *value = value_of(word, "--leak-check");

	if (value && !strcmp(value, "summary"))
		leaks->check = SUMMARY;
	else if (value)
		leaks->check = !strcmp(value, "full") || is_yes(word)
				       ? FULL
				       : NO_CHECK;
	else if (value_of(word, "--show-leak-kinds"))
		leaks->shown = kinds_in(word);
	else if (value_of(word, "--errors-for-leak-kinds"))
		leaks->errors = kinds_in(word);
	else if (value_of(word, "--show-reachable"))
		leaks->shown =
			is_yes(word) ? ALL_KINDS : leaks->shown & ~REACHABLE;
	else
		return false;
	return true;
}

static void apply_leak_options(struct leak_options leaks,
			       struct check_settings *settings)
{
	unsigned int errors = leaks.check == FULL ? leaks.errors : 0;
	unsigned int wanted =
		leaks.check == NO_CHECK ? 0 : leaks.shown | errors;

	settings->leaks = wanted ? "" : "no-lost";
	settings->reports_reachable = leaks.check == FULL && wanted & REACHABLE;
	settings->forgives_lost = !(errors & DEFINITE);
	settings->forgives_reachable = !(errors & REACHABLE);
}

static char *expand_log_path(const char *word)
{
	char *path;
	size_t length;
	FILE *name = open_memstream(&path, &length);

	if (!name)
		die("out of memory");
	for (const char *at = strchr(word, '=') + 1; *at; at++) {
		char variable[128];
		int used = 0;

		if (*at != '%' || *++at == '%') {
			fputc(*at, name);
		} else if (*at == 'p') {
			fprintf(name, "%d", getpid());
		} else if (sscanf(at, "q{%127[^}]}%n", variable, &used) == 1 &&
			   used) {
			if (!getenv(variable))
				die("%s needs the variable %s, which is not set",
				    word, variable);
			fprintf(name, "%s", getenv(variable));
			at += used - 1;
		} else {
			refuse(word);
		}
	}
	fclose(name);
	return path;
}

static FILE *open_numbered_log(const char *word)
{
	FILE *log = fdopen(
		fcntl((int)number_in(word, 0, INT_MAX), F_DUPFD_CLOEXEC, 0),
		"w");

	if (!log)
		die("%s must name a file descriptor that is open for writing",
		    word);
	return log;
}

static bool is_already_so(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(already_so); i++) {
		if (!fnmatch(already_so[i], word, 0))
			return true;
	}
	return false;
}

static void take_option(const char *word, struct check_settings *settings)
{
	if (!strcmp(word, "-q") || !strcmp(word, "--quiet"))
		settings->is_quiet = true;
	else if (value_of(word, "--error-exitcode"))
		settings->fault_status = (int)number_in(word, 0, UCHAR_MAX);
	else if (value_of(word, "--num-callers"))
		settings->frames_max = number_in(word, 1, 500);
	else if (value_of(word, "--show-mismatched-frees"))
		settings->allows_mismatch = !is_yes(word);
	else if (value_of(word, "--suppressions"))
		add_suppressions(strchr(word, '=') + 1);
	else if (value_of(word, "--log-file"))
		settings->log_path = expand_log_path(word);
	else if (value_of(word, "--log-fd"))
		settings->log = open_numbered_log(word);
	else if (!strcmp(word, "-h") || !strcmp(word, "--help"))
		exit(fputs(help, stdout) < 0);
	else if (!strcmp(word, "--version"))
		exit(puts("heaplab-memcheck " MYALLOC_VERSION) < 0);
	else if (!is_already_so(word))
		refuse(word);
}

void read_memcheck_options(char **words, struct check_settings *settings)
{
	struct leak_options leaks = { SUMMARY, DEFINITE | POSSIBLE,
				      DEFINITE | POSSIBLE };

	settings->is_memcheck = true;
	settings->fault_status = 0;
	for (; *words && **words == '-' && strcmp(*words, "--"); words++) {
		if (!take_leak_option(*words, &leaks))
			take_option(*words, settings);
	}
	apply_leak_options(leaks, settings);
	settings->command = words + (*words && !strcmp(*words, "--"));
	if (!*settings->command)
		die("name the program to check; 'heaplab-memcheck --help' says more");
}
