/* Prints the user's own command again, with the change that makes it work. */
#include "suggestion.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "array.h"
#include "cli.h"
#include "output.h"

static char **words;
static int word_count;

void remember_command(int argc, char **argv)
{
	size_t size = (size_t)argc * sizeof(*words);
	char *text;

	for (int i = 0; i < argc; i++)
		size += strlen(argv[i]) + 1;
	words = array_new(size, 1);
	word_count = argc;
	text = (char *)(words + argc);
	for (int i = 0; i < argc; i++) {
		words[i] = text;
		text = stpcpy(text, argv[i]) + 1;
	}
}

void print_compiler_variables(void)
{
	static const char *const names[] = { "CC", "CXX", "CFLAGS",
					     "CXXFLAGS" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const char *value = getenv(names[i]);

		if (value && *value)
			fprintf(stderr, "%s=%s ", names[i],
				shell_word(value).text);
	}
}

/* The value, if the word at @at is @option or an abbreviation of it; or NULL. */
static const char *value_of(int at, const char *option)
{
	const char *word = words[at];
	size_t length = strcspn(word, "=");

	if (length <= strlen("--") || strncmp(word, option, length))
		return NULL;
	if (word[length])
		return word + length + 1;
	return at + 1 < word_count ? words[at + 1] : NULL;
}

static void print_option(const char *option, const char *value)
{
	if (value)
		fprintf(stderr, " %s %s", option, shell_word(value).text);
}

static bool is_replaced(const struct suggestion *change, int at,
			bool is_its_option)
{
	return (change->functions && is_its_option &&
		value_of(at, "--functions")) ||
	       (change->init && is_its_option && value_of(at, "--init")) ||
	       (change->align && value_of(at, "--align")) ||
	       (change->bits && value_of(at, "--bits"));
}

static void print_library(const struct suggestion *change)
{
	print_option("--library", change->new_library ? change->new_library
						      : change->library);
	print_option("--functions", change->functions);
	print_option("--init", change->init);
	print_option("--align", change->align);
	print_option("--bits", change->bits);
}

void print_suggestion(const struct suggestion *change)
{
	bool is_its_option = true; /* no other --library has come since */

	fprintf(stderr, "  %s", change->before ? change->before : "");
	print_compiler_variables();
	for (int at = 0; at < word_count; at++) {
		const char *library = value_of(at, "--library");

		if (library)
			is_its_option = !strcmp(library, change->library);
		if (library && is_its_option) {
			print_library(change);
		} else if (!is_replaced(change, at, is_its_option)) {
			bool is_trace = change->trace &&
					!strcmp(words[at], change->trace);

			fprintf(stderr, "%s%s", at ? " " : "",
				is_trace ? "-" : shell_word(words[at]).text);
			continue;
		}
		if (!strchr(words[at], '='))
			at++; /* past the value */
	}
	fputc('\n', stderr);
}
