/* The checks behind testing.h's expect_*() macros, and two small predicates. */
#include <string.h>

#include "testing.h"

/* Check refuses a message longer than a few thousand bytes. */
#define MAX_QUOTED 1500

void test_expect_result(const char *file, int line, const char *call,
			bool returned_it, const char *result, int error)
{
	int actual = errno;

	if (!returned_it && !error)
		fail_at(file, line,
			"%s should return %s, but failed (errno: %s)", call,
			result, strerror(actual));
	if (!returned_it)
		fail_at(file, line,
			"%s should return %s with errno \"%s\", but returned something else",
			call, result, strerror(error));
	if (error && actual != error)
		fail_at(file, line, "%s should set errno to \"%s\", not \"%s\"",
			call, strerror(error), strerror(actual));
}

void test_expect_contains(const char *file, int line, const char *text,
			  const char *part)
{
	if (!strstr(text, part))
		fail_at(file, line, "expected \"%s\" in: %.*s", part,
			MAX_QUOTED, text);
}

size_t count_occurrences(const char *text, const char *part)
{
	size_t count = 0;

	for (; (text = strstr(text, part)); text += strlen(part))
		count++;
	return count;
}

bool all_bytes_are(const void *bytes, size_t size, int value)
{
	const unsigned char *first = bytes;

	return !size || (*first == (unsigned char)value &&
			 !memcmp(first, first + 1, size - 1));
}
