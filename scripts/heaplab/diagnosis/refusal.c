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

#define TRIAL_TIMEOUT 2

/* Sizes that are odd enough to show whether an allocator aligns its blocks. */
static const size_t trial_sizes[] = { 1, 2, 3, 12, 5, 20, 21, 100 };

static _Noreturn void die_suggesting(const char *advice,
				     const struct suggestion *suggestion)
{
	fprintf(stderr, "%s\n", advice);
	print_suggestion(suggestion);
	exit(EXIT_BAD_INPUT);
}

size_t find_valid_alignment(const struct replay *job)
{
	struct replay trial = { .trace = job->trace,
				.engine = job->engine,
				.timeout = job->timeout,
				.is_untimed = true,
				.is_silent = true };
	struct outcome outcome = { 0 };

	for (; trial.engine.alignment; trial.engine.alignment /= 2) {
		replay(&trial, &outcome);
		if (!is_fault_of_kind(&outcome, "misaligned"))
			break;
	}
	return outcome.verdict == VERDICT_VALID ? trial.engine.alignment : 0;
}

/* Runs a few requests with these calls. Returns the alignment, or 0 if it fails. */
static size_t try_calls(const struct user_code *original,
			const struct named_calls *named)
{
	const size_t count = ARRAY_SIZE(trial_sizes);
	struct request requests[2 * ARRAY_SIZE(trial_sizes)];
	const struct trace trace = { .name = "",
				     .requests = requests,
				     .count = 2 * count,
				     .slot_count = count + 1 };
	struct code_options options = original->options;
	struct replay job = { .trace = &trace, .timeout = TRIAL_TIMEOUT };
	struct user_code *code;
	size_t alignment;

	for (uint32_t i = 0; i < count; i++) {
		requests[i] = (struct request){ .id = i,
						.size = trial_sizes[i],
						.slot = i + 1,
						.kind = REQUEST_ALLOC };
		requests[count + i] = (struct request){ .id = i,
							.slot = i + 1,
							.kind = REQUEST_FREE };
	}
	options.named = *named;
	code = user_code_open(original->path, &options);
	if (code->problem)
		return 0;
	job.engine = user_code_engine(code);
	alignment = find_valid_alignment(&job);
	if (alignment || code->is_32_bit || !may_be_32_bit_code(code))
		return alignment;
	job.engine.library = user_code_main_build(code, true);
	return job.engine.library ? find_valid_alignment(&job) : 0;
}

static _Noreturn void suggest_calls(const struct user_code *code,
				    const struct named_calls *named,
				    size_t alignment)
{
	const struct call *calls = named->calls;
	char functions[CALL_ROLES * MAX_FUNCTION_NAME], align[32];
	struct suggestion suggestion = { .library = code->path,
					 .functions = functions };

	snprintf(functions, sizeof(functions), "%s,%s%s%s",
		 calls[CALL_ALLOCATE].name, calls[CALL_FREE].name,
		 *calls[CALL_REALLOCATE].name ? "," : "",
		 calls[CALL_REALLOCATE].name);
	if (*calls[CALL_INIT].name)
		suggestion.init = calls[CALL_INIT].name;
	if (alignment && alignment < MEM_BLOCK_ALIGNMENT) {
		snprintf(align, sizeof(align), "%zu", alignment);
		suggestion.align = align;
	}
	die_suggesting(
		suggestion.align
			? "Name its functions, and allow blocks that are not aligned to 8:"
			: "Name its functions:",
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
		die_suggesting(
			"No function in it looks like an allocator's. Put the names in place of ALLOC and FREE:",
			&(struct suggestion){ .library = code->path,
					      .functions = "ALLOC,FREE" });

	/* Many allocators call their initialiser themselves. */
	without_init = guess;
	without_init.calls[CALL_INIT] = (struct call){ 0 };
	alignment = try_calls(code, &without_init);
	if (!*guess.calls[CALL_INIT].name ||
	    (alignment && !*code->options.named.calls[CALL_INIT].name))
		suggest_calls(code, &without_init, alignment);
	suggest_calls(code, &guess, try_calls(code, &guess));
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
		"This machine cannot run 32-bit code: %s. Install the packages for it:\n",
		code->obstacle);
	print_suggestion(&(struct suggestion){
		.library = code->path, .before = runner32_install_command() });
}

static _Noreturn void refuse_compiler_errors(const struct user_code *code)
{
	fputs(code->messages, stderr);
	complain(
		"cannot compile %s; CC names the compiler, and CFLAGS adds flags and files",
		code->path);
	if (strstr(code->messages, "No such file") ||
	    strstr(code->messages, "file not found"))
		die_suggesting(
			"If a header is in another folder, put that in place of FOLDER:",
			&(struct suggestion){ .library = code->path,
					      .before = "CPATH=FOLDER " });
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
		die("%s has no file that ends in .c, .cc or .cpp", code->path);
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
		suggest_conversion("If it was compiled with -fPIC, link it:",
				   "cc -shared %s -o %s && ", path, ".so");
	if (!strcmp(cause, IS_NO_LIBRARY))
		suggest_conversion("If it is C source, give it that ending:",
				   "cp -- %s %s && ", path, ".c");
	if (!strcmp(cause, NEEDS_MORE_TLS))
		die_suggesting(
			"Give the loader more:",
			&(struct suggestion){
				.library = path,
				.before =
					"GLIBC_TUNABLES=glibc.rtld.optional_static_tls=65536 " });
	if (strstr(cause, LACKS_SYMBOL) && has_source(code))
		die_suggesting(
			"Put the file or the library that defines it in place of FILE:",
			&(struct suggestion){ .library = path,
					      .before = "env CFLAGS=FILE " });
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

/* An allocator that was never initialised fails at once. */
static bool fails_at_once(const struct replay *job,
			  const struct outcome *outcome)
{
	for (size_t i = 0;
	     outcome->request != NO_REQUEST && i < outcome->request; i++)
		if (job->trace->requests[i].size)
			return false;
	return true;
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

void refuse_if_called_wrongly(const struct replay *job,
			      const struct outcome *outcome)
{
	const struct user_code *code = job->engine.code;
	const struct named_calls *given = &code->options.named;
	const struct definition *init, *release;
	struct named_calls guess;
	bool lacks_init, lacks_arguments;
	size_t alignment;

	if (*given->calls[CALL_INIT].name ||
	    is_fault_of_kind(outcome, "misaligned") ||
	    (!guess_functions(&guess, &code->definitions) &&
	     !*given->calls[CALL_FREE].name))
		return;
	if (*given->calls[CALL_FREE].name)
		memcpy(guess.calls, given->calls,
		       CALL_INIT * sizeof(*guess.calls));
	init = find_definition(&code->definitions, guess.calls[CALL_INIT].name);
	release = find_definition(&code->definitions,
				  guess.calls[CALL_FREE].name);
	lacks_init =
		init && !was_called(init) &&
		(fails_at_once(job, outcome) || !strcmp(init->name, "myinit"));
	lacks_arguments = !*given->calls[CALL_FREE].name && release &&
			  strlen(release->parameters) > 1 &&
			  strcmp(release->parameters, "mmi");
	if ((!lacks_init && !lacks_arguments) ||
	    !(alignment = try_calls(code, &guess)))
		return;
	if (lacks_init)
		complain(
			"%s works only after a call of %s, so there is no verdict",
			code->path, init->name);
	else
		complain(
			"%s takes more than a pointer in %s, so there is no verdict",
			release->name, code->path);
	suggest_calls(code, &guess, alignment);
}
