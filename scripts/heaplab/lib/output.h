/* Writing results: files that appear whole or not at all, and a user's text. */
#ifndef HEAPLAB_OUTPUT_H
#define HEAPLAB_OUTPUT_H

#include <limits.h>
#include <stdio.h>

/*
 * Starts the command's one output file; "-" is standard output. A file that is
 * already at @path stays as it is until output_commit(). Both die on failure.
 */
FILE *output_open(const char *path);
void output_commit(FILE *out);

/* A JSON string that is also safe inside an HTML script element. */
void put_json_string(FILE *out, const char *text);

/* @text on one line, with '?' for each control character. */
void put_plain(FILE *out, const char *text);

/* @text as one word of a shell's command, quoted if it has to be. */
struct shell_word {
	char text[4 * PATH_MAX + 3];
};
struct shell_word shell_word(const char *text);

/* The last part of @path. That of a folder may have a slash after it. */
const char *short_name(const char *path);

/* What stands before the item at @index of a list. */
static inline const char *comma(size_t index)
{
	return index ? "," : "";
}

/* "s", unless @count is 1. */
static inline const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}

#endif /* HEAPLAB_OUTPUT_H */
