/* Runs a program, such as the compiler or nm, and collects its output. */
#ifndef HEAPLAB_TOOL_H
#define HEAPLAB_TOOL_H

#include <stdbool.h>
#include <stddef.h>

/* A command that is being put together. Start it zeroed. */
struct tool {
	char *words; /* one after another, each with its NUL */
	size_t length, count;
};

void tool_add(struct tool *tool, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/*
 * Runs the command, in the C locale, and empties @tool. Returns whether it
 * succeeded. @output gets all that it printed, for array_free().
 */
bool tool_run(struct tool *tool, char **output);

#endif /* HEAPLAB_TOOL_H */
