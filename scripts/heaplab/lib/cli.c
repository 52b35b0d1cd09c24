/* Command-line support: exit codes, error messages and option parsing. */
#include "cli.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "progress.h"

const struct command *current_command;

/* The long name of the option that next_option() returned last. */
static const char *option_name;

static void vcomplain(const char *format, va_list args)
{
	progress_clear();
	fflush(stdout);
	fputs("heaplab: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
}

void complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vcomplain(format, args);
	va_end(args);
}

void die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vcomplain(format, args);
	va_end(args);
	exit(EXIT_BAD_INPUT);
}

void die_usage(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vcomplain(format, args);
	va_end(args);
	fprintf(stderr, "Try 'heaplab %s --help'.\n", current_command->name);
	exit(EXIT_BAD_INPUT);
}

int next_option(int argc, char **argv, const char *letters,
		const struct option *options)
{
	int key = getopt_long(argc, argv, letters, options, NULL);
	const char *word = argv[optind - 1];

	if (key == 'h') {
		fputs(current_command->help, stdout);
		exit(EXIT_SUCCESS);
	}
	if (key == ':')
		die_usage("%s needs a value", word);
	if (key == '?' && optopt && strncmp(word, "--", 2))
		die_usage("unknown option '-%c'", optopt);
	if (key == '?')
		die_usage("unknown option '%s'", word);

	while (options->name && options->val != key)
		options++;
	option_name = options->name;
	return key;
}

static uint64_t option_number(uint64_t min, uint64_t max, bool is_size)
{
	static const char units[] = "KMG";
	const char *unit;
	uint64_t value;
	int shift = 0;
	char *end;

	errno = 0;
	value = strtoull(optarg, &end, 10);
	unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
	if (is_size && unit) {
		shift = 10 * (int)(unit - units + 1);
		end++;
	}
	if (!isdigit((unsigned char)*optarg) || *end || errno ||
	    value > max >> shift || value << shift < min)
		die_usage("--%s takes a whole number from %" PRIu64
			  " to %" PRIu64 "%s, not '%s'",
			  option_name, min, max,
			  is_size ? " (K, M or G may follow)" : "", optarg);
	return value << shift;
}

uint64_t option_count(uint64_t min, uint64_t max)
{
	return option_number(min, max, false);
}

uint64_t option_size(uint64_t min, uint64_t max)
{
	return option_number(min, max, true);
}

const char *only_trace(int argc, char **argv)
{
	const char *path = argv[optind];

	if (optind == argc)
		die_usage("name a trace, or - for standard input");
	optind++;
	no_operands(argc, argv);
	return path;
}

void no_operands(int argc, char **argv)
{
	if (optind < argc)
		die_usage("unexpected argument '%s'", argv[optind]);
}
