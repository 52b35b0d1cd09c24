/* Command-line support: exit codes, error messages and option parsing. */
#ifndef HEAPLAB_CLI_H
#define HEAPLAB_CLI_H

#include <getopt.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(at) __attribute__((format(printf, at, at + 1)))

enum {
	EXIT_FAULT = 1, /* an allocator misbehaved */
	EXIT_BAD_INPUT = 2
};

struct command {
	const char *name;
	const char *summary;
	const char *help;
	int (*main)(int argc, char **argv);
};

/* The command in progress, for its name and its help. */
extern const struct command *current_command;

/* Print "heaplab: " and a line. die() then exits with EXIT_BAD_INPUT. */
void complain(const char *format, ...) PRINTF_LIKE(1);
_Noreturn void die(const char *format, ...) PRINTF_LIKE(1);

/* die(), with a pointer to the command's help. */
_Noreturn void die_usage(const char *format, ...) PRINTF_LIKE(1);

/* Ends every table of options. */
#define HELP_OPTION                         \
	{ "help", no_argument, NULL, 'h' }, \
	{                                   \
		0                           \
	}

/*
 * getopt_long(), but it answers --help and dies on a bad option. @letters must
 * begin with ":h", after a "+" if there is one.
 */
int next_option(int argc, char **argv, const char *letters,
		const struct option *options);

/* The current option's value, or death. A size may end in K, M or G. */
uint64_t option_count(uint64_t min, uint64_t max);
uint64_t option_size(uint64_t min, uint64_t max);

/* The one TRACE that must follow the options. */
const char *only_trace(int argc, char **argv);

/* Dies if anything follows the options. */
void no_operands(int argc, char **argv);

#endif /* HEAPLAB_CLI_H */
