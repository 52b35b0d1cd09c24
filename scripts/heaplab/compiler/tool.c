/* Runs a program, such as the compiler or nm, and collects its output. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/read_file.h"

void tool_add(struct tool *tool, const char *format, ...)
{
	va_list args;
	size_t size;

	va_start(args, format);
	size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
	va_end(args);
	tool->words = array_reserve(tool->words, tool->length + size, 1);
	va_start(args, format);
	vsnprintf(tool->words + tool->length, size, format, args);
	va_end(args);
	tool->length += size;
	tool->count++;
}

static _Noreturn void exec_tool(const struct tool *tool, int output)
{
	char **argv = array_new(tool->count + 1, sizeof(*argv));
	char *word = tool->words;

	for (size_t i = 0; i < tool->count; i++, word += strlen(word) + 1)
		argv[i] = word;
	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	setenv("LC_ALL", "C", 1);
	/* Not execvp() for a path: it gives a foreign program to the shell. */
	(strchr(argv[0], '/') ? execv : execvp)(argv[0], argv);
	_exit(EXIT_FAILURE);
}

bool tool_run(struct tool *tool, char **output)
{
	int ends[2], status;
	size_t size;
	pid_t child;

	signal(SIGCHLD, SIG_DFL);
	if (pipe2(ends, O_CLOEXEC) || (child = fork()) < 0)
		die("cannot start a process: %s", strerror(errno));
	if (!child)
		exec_tool(tool, ends[1]);
	close(ends[1]);
	*output = read_all(ends[0], &size);
	if (!*output)
		*output = array_new(1, 1);
	array_free(tool->words);
	*tool = (struct tool){ 0 };
	return waitpid(child, &status, 0) == child && !status;
}
