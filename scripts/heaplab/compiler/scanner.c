/* Finds the functions and variables that a C source file defines. */
#include "scanner.h"

#include <ctype.h>
#include <string.h>

#include "lib/array.h"
#include "lib/cli.h"

/* A piece of the source. */
struct span {
	const char *start, *end;
};

static const char *end_of_literal(const char *at)
{
	const char quote = *at++;

	while (*at && *at != quote && *at != '\n')
		at += at[0] == '\\' && at[1] ? 2 : 1;
	return at;
}

void blank_comments(char *source)
{
	for (char *at = source; (at = strpbrk(at, "/\"'"));) {
		char *start = at;
		const char *end = at;

		if (*at != '/')
			end = end_of_literal(start++);
		else if (at[1] == '/')
			end = strchrnul(at, '\n');
		else if (at[1] == '*' && strstr(at + 2, "*/"))
			end = strstr(at + 2, "*/") + 2;
		memset(start, ' ', (size_t)(end - start));
		at += end - at + (*end && (end == at || start != at));
	}
}

static void blank_directives(char *source)
{
	for (char *at = source; (at = strchr(at, '#'));) {
		bool continues = false;

		for (; *at && (*at != '\n' || continues); at++) {
			continues = *at == '\\' || (continues && *at == '\r');
			*at = ' ';
		}
	}
}

static bool is_word_part(char c)
{
	return isalnum((unsigned char)c) || c == '_';
}

static bool has_char(struct span span, char c)
{
	return memchr(span.start, c, (size_t)(span.end - span.start));
}

/* Does @span hold one of @words, which have a space before and after each? */
static bool has_word(struct span span, const char *words)
{
	for (const char *at = span.start; at < span.end; at++) {
		const char *start = at;
		char word[MAX_FUNCTION_NAME];

		while (at < span.end && is_word_part(*at))
			at++;
		snprintf(word, sizeof(word), " %.*s ", (int)(at - start),
			 start);
		if (at > start && strstr(words, word))
			return true;
	}
	return false;
}

/* The word with which @span ends, apart from spaces. It may be empty. */
static struct span last_word(struct span span)
{
	const char *start;

	while (span.end > span.start && isspace((unsigned char)span.end[-1]))
		span.end--;
	for (start = span.end; start > span.start && is_word_part(start[-1]);)
		start--;
	return (struct span){ start, span.end };
}

static void copy_word(char to[MAX_FUNCTION_NAME], struct span word)
{
	snprintf(to, MAX_FUNCTION_NAME, "%.*s", (int)(word.end - word.start),
		 word.start);
}

static bool is_size_name(struct span word)
{
	static const char *const parts[] = { "size",  "sz",	  "len",
					     "bytes", "capacity", "amount" };
	char name[MAX_FUNCTION_NAME];

	copy_word(name, word);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (strcasestr(name, parts[i]))
			return true;
	return false;
}

static char classify_parameter(struct span text)
{
	if (memmem(text.start, (size_t)(text.end - text.start), "**", 2) &&
	    has_word(text, " void char "))
		return PARAMETER_POINTER_ADDRESS;
	if (has_char(text, '*'))
		return has_word(text, " void char uint8_t u8 ")
			       ? PARAMETER_MEMORY
			       : PARAMETER_HANDLE;
	if (is_size_name(last_word(text)) || has_word(text, " size_t "))
		return PARAMETER_SIZE;
	if (has_word(
		    text,
		    " int unsigned long short bool enum uint uint16_t uint32_t uint64_t int32_t int64_t u32 u64 "))
		return PARAMETER_INTEGER;
	return has_word(text, " uintptr_t ") ? PARAMETER_MEMORY
					     : PARAMETER_HANDLE;
}

static void read_parameters(struct definition *function, struct span list)
{
	size_t count = 0;

	if (!has_char(list, '*') &&
	    (has_word(list, " void ") ||
	     last_word(list).start == last_word(list).end))
		return;
	while (list.start < list.end &&
	       count + 1 < sizeof(function->parameters)) {
		const char *comma = memchr(list.start, ',',
					   (size_t)(list.end - list.start));
		const struct span one = { list.start,
					  comma ? comma : list.end };

		function->parameters[count++] = classify_parameter(one);
		list.start = one.end + 1;
	}
}

static enum result_type classify_result(struct span type)
{
	if (has_char(type, '*'))
		return RESULT_UNKNOWN;
	if (has_word(type, " void "))
		return RESULT_VOID;
	if (has_word(type, " bool _Bool "))
		return RESULT_BOOL;
	return has_word(type, " int ") ? RESULT_INT : RESULT_UNKNOWN;
}

void add_definition(struct definitions *list,
		    const struct definition *definition)
{
	list->items = array_reserve(list->items, list->count + 1,
				    sizeof(*definition));
	list->items[list->count++] = *definition;
}

/* @head is all that stands before a brace. Returns whether it is a function's. */
static bool add_function(struct definitions *found, struct span head)
{
	const char *close = last_word(head).end - 1, *open = close;
	struct definition function = { .is_function = true };
	struct span name, type;

	if (close < head.start || *close != ')')
		return false;
	for (int depth = 1; depth && open > head.start;) {
		open--;
		depth += (*open == ')') - (*open == '(');
	}
	name = last_word((struct span){ head.start, open });
	type = (struct span){ head.start, name.start };
	if (has_word(name, " __attribute__ "))
		return false;
	copy_word(function.name, name);
	function.is_static = has_word(type, " static ");
	function.returns_pointer = has_char(type, '*');
	function.result = classify_result(type);
	read_parameters(&function, (struct span){ open + 1, close });
	if (!has_char(type, ':')) /* a member of a C++ class */
		add_definition(found, &function);
	return true;
}

/* @head is a declaration up to a comma, a bracket, an = or its end. */
static void add_variable(struct definitions *found, struct span head)
{
	struct definition variable = { .is_static =
					       has_word(head, " static ") };

	copy_word(variable.name, last_word(head));
	if (*variable.name && !has_word(head, " extern typedef "))
		add_definition(found, &variable);
}

/* Returns the bracket that closes the one at @at, or the end of the text. */
static const char *skip_brackets(const char *at)
{
	for (int depth = 0; *at; at++) {
		depth += !!strchr("({[", *at) - !!strchr(")}]", *at);
		if (!depth)
			break;
	}
	return at;
}

void scan_definitions(struct definitions *found, const char *source)
{
	char *text = strcpy(array_new(strlen(source) + 1, 1), source);
	const char *start = text;
	bool is_in_value = false;

	blank_directives(text);
	for (const char *at = text; (at = strpbrk(at, "{}([=,;"));) {
		const struct span head = { start, at };
		/* The braces of extern "C" hide nothing. */
		const bool is_linkage = *at == '{' &&
					last_word(head).end > start &&
					last_word(head).end[-1] == '"';
		bool ends = *at == ';' || *at == '}' || is_linkage;

		if (*at == '{' && !is_in_value && !is_linkage)
			ends = add_function(found, head);
		else if (strchr("[=,;", *at) && !is_in_value)
			add_variable(found, head);
		if (strchr("=,;", *at))
			is_in_value = *at == '=';
		if (strchr("{([", *at) && !is_linkage)
			at = skip_brackets(at);
		at += *at != '\0';
		if (ends)
			start = at;
	}
	array_free(text);
}

const struct definition *find_definition(const struct definitions *list,
					 const char *name)
{
	const struct definition *found = NULL;

	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->items[i].name, name) &&
		    (!found || found->is_static))
			found = &list->items[i];
	return found;
}
