/* heaplab: finds the command that was asked for, and runs it. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "allocator.h"
#include "lib/cli.h"
#include "lib/suggestion.h"

/* Each is defined in the file of its name. */
extern const struct command run_command, step_command, view_command,
	record_command, gen_command, quiz_command, check_command;

static const struct command *const commands[] = {
	&run_command, &step_command, &view_command,  &record_command,
	&gen_command, &quiz_command, &check_command,
};

static void print_help(FILE *out)
{
	fputs("Usage: heaplab COMMAND [OPTION]...\n"
	      "Replay allocation traces, record real programs, and watch the heap.\n\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-8s%s\n", commands[i]->name,
			commands[i]->summary);
	fputs("\nA trace is a text file with one request on each line:\n"
	      "  a ID BYTES   allocate\n"
	      "  r ID BYTES   reallocate\n"
	      "  f ID         free\n"
	      "An exercise may begin with 'holes SIZE...', 'partitions SIZE...' or 'heap SIZE'.\n"
	      "The logs of mtrace and of valgrind --trace-malloc=yes also work as traces.\n\n"
	      "Example:\n"
	      "  heaplab gen --seed 1 | heaplab run -\n\n"
	      "Run 'heaplab COMMAND --help' for the options of a command.\n",
	      out);
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i]->name))
			return commands[i];
	die("unknown command '%s'; 'heaplab --help' lists them", name);
}

static int dispatch(int argc, char **argv)
{
	const char *word = argv[1];

	if (!strcmp(word, "--version")) {
		puts("heaplab " MYALLOC_VERSION);
	} else if (!strcmp(word, "help") && argc > 2) {
		fputs(find_command(argv[2])->help, stdout);
	} else if (!strcmp(word, "help") || !strcmp(word, "--help") ||
		   !strcmp(word, "-h")) {
		print_help(stdout);
	} else {
		current_command = find_command(word);
		return current_command->main(argc - 1, argv + 1);
	}
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		print_help(stderr);
		return EXIT_BAD_INPUT;
	}
	remember_command(argc, argv);
	status = dispatch(argc, argv);
	if (fflush(stdout) || ferror(stdout))
		die("cannot write standard output: %s", strerror(errno));
	return status;
}
