/* Parses and calls the functions that --functions and --init name. */
#include "named_calls.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli.h"

static const char *const argument_names[] = {
	[ARGUMENT_SIZE] = "size",
	[ARGUMENT_PTR] = "ptr",
	[ARGUMENT_PTR_ADDRESS] = "ptr_address",
	[ARGUMENT_OLD_SIZE] = "old_size",
	[ARGUMENT_START] = "start",
	[ARGUMENT_END] = "end",
	[ARGUMENT_HEAP] = "heap",
};

#define BIT(kind) (1u << ARGUMENT_##kind)

/* What each function may take besides numbers, and what it must take. */
static const struct {
	unsigned int allowed, required;
	const char *example;
} roles[CALL_ROLES] = {
	[CALL_ALLOCATE] = { BIT(HEAP) | BIT(SIZE) | BIT(PTR_ADDRESS), BIT(SIZE),
			    "ALLOC(heap,size)" },
	[CALL_FREE] = { BIT(HEAP) | BIT(PTR) | BIT(PTR_ADDRESS) | BIT(SIZE),
			BIT(PTR), "FREE(heap,ptr,size)" },
	[CALL_REALLOCATE] = { BIT(HEAP) | BIT(PTR) | BIT(PTR_ADDRESS) |
				      BIT(OLD_SIZE) | BIT(SIZE),
			      BIT(PTR) | BIT(SIZE),
			      "REALLOC(heap,ptr,old_size,size)" },
	[CALL_INIT] = { BIT(HEAP) | BIT(START) | BIT(END) | BIT(SIZE), 0,
			"INIT(heap,start,end,size)" },
};

/* Copies the word at @text, and moves past it and the spaces around it. */
static bool take_word(const char **text, char word[MAX_FUNCTION_NAME])
{
	size_t length = 0;

	*text += strspn(*text, " ");
	while ((isalnum((unsigned char)**text) || **text == '_') &&
	       length + 1 < MAX_FUNCTION_NAME)
		word[length++] = *(*text)++;
	word[length] = '\0';
	*text += strspn(*text, " ");
	return length > 0;
}

static bool take(const char **text, char wanted)
{
	if (**text != wanted)
		return false;
	*text += 1 + strspn(*text + 1, " ");
	return true;
}

static bool parse_argument(const char **text, struct argument *argument)
{
	char word[MAX_FUNCTION_NAME], *end;
	unsigned long long number;

	if (!take_word(text, word))
		return false;
	for (size_t kind = ARGUMENT_SIZE; kind < ARRAY_SIZE(argument_names);
	     kind++) {
		if (!strcmp(word, argument_names[kind])) {
			*argument = (struct argument){ (enum argument_kind)kind,
						       0 };
			return true;
		}
	}
	number = strtoull(word, &end, 0);
	*argument = (struct argument){ ARGUMENT_NUMBER, (uint32_t)number };
	return !*end && number <= UINT32_MAX;
}

static bool parse_arguments(const char **text, struct call *call,
			    enum call_role role)
{
	unsigned int used = 0;

	call->has_arguments = true;
	if (take(text, ')'))
		return !roles[role].required;
	do {
		if (call->count == MAX_ARGUMENTS ||
		    !parse_argument(text, &call->arguments[call->count]))
			return false;
		used |= 1u << call->arguments[call->count++].kind;
	} while (take(text, ','));
	if (used & ~(roles[role].allowed | BIT(NUMBER)))
		return false;
	if (used & BIT(PTR_ADDRESS))
		used |= BIT(PTR);
	return take(text, ')') && !(roles[role].required & ~used);
}

static bool parse_call(const char **text, struct named_calls *named,
		       enum call_role role)
{
	struct call *call = &named->calls[role];

	*call = (struct call){ 0 };
	if (!take_word(text, call->name) || isdigit((unsigned char)*call->name))
		return false;
	if (take(text, '(') && !parse_arguments(text, call, role))
		die_usage(
			"cannot use the arguments of %s: expected at most %d numbers or words from %s, in any order",
			call->name, MAX_ARGUMENTS, roles[role].example);
	return true;
}

void parse_functions(struct named_calls *named, const char *text)
{
	const char *rest = text;

	named->calls[CALL_REALLOCATE] = (struct call){ 0 };
	if (!parse_call(&rest, named, CALL_ALLOCATE) || !take(&rest, ',') ||
	    !parse_call(&rest, named, CALL_FREE) ||
	    (take(&rest, ',') && !parse_call(&rest, named, CALL_REALLOCATE)) ||
	    *rest)
		die_usage(
			"--functions takes ALLOC,FREE or ALLOC,FREE,REALLOC, not '%s'",
			text);
}

void parse_init(struct named_calls *named, const char *text)
{
	const char *rest = text;

	if (!parse_call(&rest, named, CALL_INIT) || *rest)
		die_usage(
			"--init takes a function's name, or a call such as 'NAME(start,size)', not '%s'",
			text);
}

struct call_text format_call(const struct call *call)
{
	struct call_text out;
	char *end = stpcpy(out.text, call->name);

	if (!call->has_arguments)
		return out;
	*end++ = '(';
	for (uint32_t i = 0; i < call->count; i++) {
		const struct argument *argument = &call->arguments[i];

		end = stpcpy(end, i ? "," : "");
		if (argument->kind == ARGUMENT_NUMBER)
			end += sprintf(end, "%u",
				       (unsigned int)argument->number);
		else
			end = stpcpy(end, argument_names[argument->kind]);
	}
	strcpy(end, ")");
	return out;
}

bool call_takes(const struct call *call, enum argument_kind kind)
{
	for (uint32_t i = 0; i < call->count; i++)
		if (call->arguments[i].kind == kind)
			return true;
	return false;
}

/*
 * Every argument is a pointer or an integer. The supported processors pass
 * both in the same way, and a function ignores arguments that it does not take.
 */
void *call_function(void *function, const struct call *call,
		    const struct call_values *values)
{
	void *(*typed)(uintptr_t, uintptr_t, uintptr_t, uintptr_t) = function;
	uintptr_t words[MAX_ARGUMENTS] = { 0 };

	for (uint32_t i = 0; i < call->count; i++) {
		const struct argument *argument = &call->arguments[i];

		words[i] = argument->kind == ARGUMENT_NUMBER
				   ? argument->number
				   : values->of[argument->kind];
	}
	return typed(words[0], words[1], words[2], words[3]);
}
