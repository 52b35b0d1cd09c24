/* Says why a user's code cannot be run, and gives the command that would work. */
#include "refusal.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "compiler/build_runner32.h"
#include "compiler/guess.h"
#include "lib/output.h"
#include "lib/suggestion.h"
#include "library/loader.h"
#include "trial_calls.h"

/* For a refusal where only the user can know the right command. */
static _Noreturn void die_advising(const char *advice)
{
	fputs(advice, stderr);
	exit(EXIT_BAD_INPUT);
}

static _Noreturn void die_suggesting(const char *advice,
				     const struct suggestion *suggestion)
{
	fprintf(stderr, "%s\n", advice);
	print_suggestion(suggestion);
	exit(EXIT_BAD_INPUT);
}

static _Noreturn void suggest_calls(const struct user_code *code,
				    const struct named_calls *named,
				    size_t alignment)
{
	const struct call *calls = named->calls;
	const struct call_text init = format_call(&calls[CALL_INIT]);
	char functions[CALL_ROLES * sizeof(struct call_text)], align[32];
	struct suggestion suggestion = { .library = code->path,
					 .functions = functions };

	snprintf(functions, sizeof(functions), "%s,%s%s%s",
		 format_call(&calls[CALL_ALLOCATE]).text,
		 format_call(&calls[CALL_FREE]).text,
		 *calls[CALL_REALLOCATE].name ? "," : "",
		 format_call(&calls[CALL_REALLOCATE]).text);
	if (*init.text)
		suggestion.init = init.text;
	if (alignment && alignment < MEM_BLOCK_ALIGNMENT) {
		snprintf(align, sizeof(align), "%zu", alignment);
		suggestion.align = align;
	}
	die_suggesting(
		suggestion.align
			? "Run this command, which says how to call the allocator, and allows blocks that are not aligned to 8:"
			: "Run this command, which says how to call the allocator:",
		&suggestion);
}

static bool guess_from_all_files(const struct user_code *code,
				 struct named_calls *named)
{
	const struct source_files *sources = &code->sources;
	struct definitions all;

	/* A test's helper functions would be taken for the allocator's. */
	for (size_t i = 0; i < sources->count; i++)
		sources->files[i].is_chosen =
			!exports(&sources->files[i], "main");
	all = chosen_definitions(sources);
	if (guess_functions(named, &all))
		return true;
	for (size_t i = 0; i < sources->count; i++)
		sources->files[i].is_chosen = true;
	all = chosen_definitions(sources);
	return guess_functions(named, &all);
}

static _Noreturn void suggest_functions(const struct user_code *code)
{
	struct named_calls guess, without_init;
	size_t alignment;

	if ((is_folder(code->path) ||
	     !guess_functions(&guess, &code->definitions)) &&
	    !guess_from_all_files(code, &guess))
		die_advising(
			"heaplab found no functions that look like malloc and free. Add --functions with\n"
			"the names of yours, for example: --functions pool_get,pool_put\n"
			"If they are in a C++ class or namespace, first write two ordinary functions that\n"
			"call them, and name those.\n");

	/* Many allocators call their initialiser themselves. */
	without_init = guess;
	without_init.calls[CALL_INIT] = (struct call){ 0 };
	if (!*code->options.named.calls[CALL_INIT].name &&
	    (alignment = try_calls(code, &without_init, NULL)))
		suggest_calls(code, &without_init, alignment);
	alignment = try_initialisers(code, &guess);
	suggest_calls(code, &guess, alignment);
}

static _Noreturn void suggest_each_file(const struct user_code *code)
{
	complain("%s has more than one allocator. Name the file that you want:",
		 code->path);
	for (size_t i = 0; i < code->sources.count; i++)
		if (code->sources.files[i].is_chosen)
			print_suggestion(&(struct suggestion){
				.library = code->path,
				.new_library = code->sources.files[i].path });
	exit(EXIT_BAD_INPUT);
}

/* @format is a command that makes its second %s from its first. */
static _Noreturn void suggest_conversion(const char *advice, const char *format,
					 const char *path, const char *ending)
{
	static char before[2 * sizeof(struct shell_word) + 64];
	char converted[PATH_MAX];

	snprintf(converted, sizeof(converted), "%s%s", path, ending);
	snprintf(before, sizeof(before), format, shell_word(path).text,
		 shell_word(converted).text);
	die_suggesting(advice,
		       &(struct suggestion){ .library = path,
					     .before = before,
					     .new_library = converted });
}

void explain_no_32_bits(const struct user_code *code)
{
	fprintf(stderr,
		"This machine cannot run 32-bit code: %s. Install the missing packages, and try again:\n",
		code->obstacle);
	print_suggestion(&(struct suggestion){
		.library = code->path, .before = runner32_install_command() });
}

static _Noreturn void refuse_compiler_errors(const struct user_code *code)
{
	fputs(code->messages, stderr);
	complain(
		"cannot compile %s; fix the errors above, or set CC to another compiler or CFLAGS to the flags that the code needs",
		code->path);
	if (strstr(code->messages, "No such file") ||
	    strstr(code->messages, "file not found"))
		die_advising(
			"If the missing header is in another folder, add -I and that folder to CFLAGS\n"
			"(CXXFLAGS for C++). For example, put CFLAGS=-Iheaders before this command.\n");
	exit(EXIT_BAD_INPUT);
}

static void refuse_problem(const struct user_code *code)
{
	const char *wanted = code->options.named.calls[CALL_ALLOCATE].name;

	switch (code->problem) {
	case PROBLEM_NONE:
		break;
	case PROBLEM_UNREADABLE:
		if (errno != EILSEQ)
			die("cannot read %s: %s", code->path, strerror(errno));
		complain("%s is not text in UTF-8, which a compiler needs",
			 code->path);
		suggest_conversion(
			"If it was saved as UTF-16, convert it:",
			"iconv -f UTF-16 -t UTF-8 <%s >%s && ", code->path,
			is_cxx_source(code->path) ? ".utf8.cpp" : ".utf8.c");
	case PROBLEM_NO_SOURCES:
		die("%s has no file that ends in .c, .cc or .cpp; give --library the allocator's source file, its folder or a shared library",
		    code->path);
	case PROBLEM_NO_ALLOCATOR:
		complain(
			"cannot use %s: none of its files defines %s",
			code->path,
			*wanted ? wanted
				: "mm_malloc, mymalloc, my_malloc, myalloc or malloc");
		suggest_functions(code);
	case PROBLEM_SEVERAL_ALLOCATORS:
		suggest_each_file(code);
	case PROBLEM_COMPILER_ERRORS:
		refuse_compiler_errors(code);
	case PROBLEM_NO_32_BITS:
		complain("cannot run %s as 32-bit code, so there is no verdict",
			 code->path);
		explain_no_32_bits(code);
		exit(EXIT_BAD_INPUT);
	}
}

static _Noreturn void refuse_to_load(const struct user_code *code,
				     const char *cause)
{
	const char *path = code->path;

	complain("cannot use %s: %s", path, cause);
	if (!strncmp(cause, LACKS_FUNCTION, strlen(LACKS_FUNCTION)))
		suggest_functions(code);
	if (!strcmp(cause, IS_OBJECT_FILE))
		suggest_conversion(
			"If it was compiled with -fPIC, link it into a shared library:",
			"cc -shared %s -o %s && ", path, ".so");
	if (!strcmp(cause, IS_NO_LIBRARY))
		suggest_conversion(
			"If it is C source, copy it to a name that ends in .c:",
			"cp -- %s %s && ", path, ".c");
	if (!strcmp(cause, NEEDS_MORE_TLS))
		die_suggesting(
			"Run this command, which reserves more thread-local storage:",
			&(struct suggestion){
				.library = path,
				.before =
					"GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536 " });
	if (strstr(cause, LACKS_SYMBOL) && has_source(code))
		die_advising(
			"Add the source file or library that defines this symbol to CFLAGS (CXXFLAGS for\n"
			"C++). For example, put CFLAGS=helpers.c before this command.\n");
	exit(EXIT_BAD_INPUT);
}

struct engine open_library(const char *path, const struct code_options *options)
{
	struct user_code *code = user_code_open(path, options);
	struct outcome outcome;
	struct engine engine;

	refuse_problem(code);
	if (options->bits && !has_source(code) &&
	    (options->bits == 32) != code->is_32_bit)
		die("%s is compiled already, so --bits cannot change it; give heaplab the .c file",
		    path);
	engine = user_code_engine(code);
	probe_engine(&engine, &outcome);
	report_warnings(code);
	if (outcome.verdict == VERDICT_CANNOT_START)
		refuse_to_load(code, outcome.cause);
	return engine;
}

/* Whether heaplab has called @init already, and with the right arguments. */
static bool was_called(const struct definition *init)
{
	if (!strcmp(init->name, "myinit"))
		return init->has_unknown_parameters ||
		       *init->parameters == PARAMETER_MEMORY;
	return !strcmp(init->name, "mm_init")
		       ? init->has_unknown_parameters || !*init->parameters
		       : !strcmp(init->name, "allocator_init") &&
				 *init->parameters != PARAMETER_MEMORY;
}

/* Dies if the trace is valid with another number for an unknown parameter. */
static void refuse_made_up_numbers(const struct replay *job, bool is_at_once)
{
	const struct user_code *code = job->engine.code;
	struct named_calls named = code->options.named;
	bool has_any = is_at_once && *named.calls[CALL_INIT].name;
	size_t alignment;

	for (int role = 0; role < CALL_ROLES; role++)
		has_any |= has_made_up_number(code, role);
	if (!has_any || !*named.calls[CALL_ALLOCATE].name)
		return;
	alignment = try_calls(code, &named, is_at_once ? NULL : job->trace);
	for (int role = 0; alignment && role < CALL_ROLES; role++) {
		if (named.calls[role].has_arguments ==
		    code->options.named.calls[role].has_arguments)
			continue;
		complain(
			"%s needs different arguments from those that heaplab guessed, so there is no verdict",
			named.calls[role].name);
		suggest_calls(code, &named, alignment);
	}
}

static bool takes_only_a_pointer(const struct definition *release)
{
	return !strcmp(release->parameters, "mmi") ||
	       (strlen(release->parameters) <= 1 &&
		*release->parameters != PARAMETER_POINTER_ADDRESS);
}

/* If a few requests work without any, then no initialiser is missing. */
static bool may_lack_init(const struct replay *job,
			  const struct outcome *outcome,
			  const struct definition *init,
			  const struct named_calls *guess)
{
	struct named_calls without_init = *guess;

	if (init && !strcmp(init->name, "myinit"))
		return true;
	without_init.calls[CALL_INIT] = (struct call){ 0 };
	return fails_at_once(job, outcome) &&
	       !try_calls(job->engine.code, &without_init, NULL);
}

void refuse_if_called_wrongly(const struct replay *job,
			      const struct outcome *outcome)
{
	const struct user_code *code = job->engine.code;
	const struct call *given = code->options.named.calls;
	const struct definition *init, *release;
	struct named_calls guess;
	size_t alignment;

	refuse_made_up_numbers(job, fails_at_once(job, outcome));
	if (*given[CALL_INIT].name || is_fault_of_kind(outcome, "misaligned") ||
	    (!guess_functions(&guess, &code->definitions) &&
	     !*given[CALL_FREE].name))
		return;
	if (*given[CALL_FREE].name)
		memcpy(guess.calls, given, CALL_INIT * sizeof(*given));
	init = find_definition(&code->definitions, guess.calls[CALL_INIT].name);
	release = find_definition(&code->definitions,
				  guess.calls[CALL_FREE].name);

	if (!(init && was_called(init)) &&
	    may_lack_init(job, outcome, init, &guess) &&
	    (alignment = try_initialisers(code, &guess))) {
		complain(
			"%s works only after a call of %s, so there is no verdict",
			code->path, guess.calls[CALL_INIT].name);
		suggest_calls(code, &guess, alignment);
	}
	if (!*given[CALL_FREE].name && release &&
	    !takes_only_a_pointer(release) &&
	    (alignment = try_calls(code, &guess, NULL))) {
		complain(
			"%s in %s needs other arguments than the block's address, so there is no verdict",
			release->name, code->path);
		suggest_calls(code, &guess, alignment);
	}
}
