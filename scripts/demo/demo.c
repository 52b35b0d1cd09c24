/*
 * The two commands of heaplab that "make run" shows. The whole of heaplab takes
 * much longer to build, because "heaplab check" contains the debug libraries.
 */
#include <string.h>

#include "lib/cli.h"

extern const struct command step_command, view_command;

int main(int argc, char **argv)
{
	const struct command *commands[] = { &step_command, &view_command };

	for (size_t i = 0; argc > 1 && i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[1], commands[i]->name)) {
			current_command = commands[i];
			return current_command->main(argc - 1, argv + 1);
		}
	}
	die("this demonstration has only step and view; 'make' builds heaplab");
}
