/* What one --library names: a source file, a folder or a shared library. */
#include "user_code.h"

#include <elf.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "build_runner32.h"
#include "choose_files.h"
#include "debug_info.h"
#include "guess.h"
#include "lib/array.h"
#include "lib/cli.h"
#include "lib/output.h"
#include "lib/read_file.h"

#define MAX_FOLDER_DEPTH 3

struct path {
	char text[PATH_MAX];
};

/* The path of @name in the folder that is the code, or that holds it. */
static struct path beside(const struct user_code *code, const char *name)
{
	const char *slash = strrchr(code->path, '/');
	struct path path;

	if (is_folder(code->path))
		snprintf(path.text, sizeof(path.text), "%s/%s", code->path,
			 name);
	else
		snprintf(path.text, sizeof(path.text), "%.*s%s",
			 slash ? (int)(slash - code->path + 1) : 0, code->path,
			 name);
	if (!*path.text)
		strcpy(path.text, ".");
	return path;
}

/* Signs of 32-bit code */

unsigned int makefile_bits(const struct user_code *code)
{
	size_t size;
	char *text = read_file(beside(code, "Makefile").text, &size);
	unsigned int bits = 0;

	if (!text)
		return 0;
	/* If it is only in a comment, someone has turned it off. */
	if (strstr(text, "-m32"))
		bits = 64;
	for (char *at = text; (at = strchr(at, '#'));)
		memset(at, ' ', strcspn(at, "\n"));
	if (strstr(text, "-m32"))
		bits = 32;
	else if (strstr(text, "mdriver") || strstr(text, "mm.o"))
		bits = 64;
	array_free(text);
	return bits;
}

bool word_size_has(const struct user_code *code, const char *text)
{
	for (size_t i = 0; i < code->sources.count; i++) {
		const struct source_file *file = &code->sources.files[i];
		const char *define = strstr(file->text, "define WSIZE");

		if (file->is_chosen && define &&
		    memmem(define, strcspn(define, "\n"), text, strlen(text)))
			return true;
	}
	return false;
}

bool narrows_pointers(const struct user_code *code)
{
	return code->messages &&
	       (strstr(code->messages, "pointer-to-int-cast") ||
		strstr(code->messages, "int-to-pointer-cast") ||
		strstr(code->messages, "int-to-void-pointer-cast"));
}

bool may_be_32_bit_code(const struct user_code *code)
{
	const struct definition *init =
		find_definition(&code->definitions, "mm_init");
	unsigned int bits = makefile_bits(code);

	if (!has_source(code) || code->options.bits || sizeof(void *) == 4)
		return false;
	if (bits)
		return bits == 32;
	/* The later editions of CS:APP's lab, which are for 64 bits, have these. */
	if (word_size_has(code, "8") ||
	    sources_mention(&code->sources, "DRIVER") ||
	    (init && init->result == RESULT_BOOL))
		return false;
	return init || narrows_pointers(code);
}

/* Building */

static enum build_kind main_kind(const struct user_code *code)
{
	return code->options.for_debugger ? BUILD_FOR_DEBUGGER
					  : BUILD_OPTIMISED;
}

/* Starts a build that knows the calls. False if it is 32-bit and cannot run. */
static bool start_build(struct user_code *code, struct library *library,
			bool is_32_bit)
{
	*library = (struct library){ .named = code->options.named };
	infer_arguments(&library->named, &code->definitions);
	if (is_32_bit)
		code->obstacle = use_runner32(library);
	return !is_32_bit || !code->obstacle;
}

const struct library *user_code_build(struct user_code *code,
				      enum build_kind kind, bool is_32_bit)
{
	struct library *library = &code->builds[is_32_bit][kind];
	bool *has_failed = &code->has_failed[is_32_bit][kind];
	char *messages = NULL;

	if (!has_source(code))
		return kind == main_kind(code) ? library : NULL;
	if (!*library->compiled && !*has_failed)
		*has_failed = !start_build(code, library, is_32_bit) ||
			      !compile_library(library, &code->sources, kind,
					       is_32_bit, &messages);
	array_free(messages);
	return *has_failed ? NULL : library;
}

const struct library *user_code_main_build(struct user_code *code,
					   bool is_32_bit)
{
	return user_code_build(code, main_kind(code), is_32_bit);
}

/* Compiles again for as long as that shows that more files are needed. */
static enum code_problem compile_needed_files(struct user_code *code)
{
	struct library *library =
		&code->builds[code->is_32_bit][main_kind(code)];

	do {
		array_free(code->definitions.items);
		code->definitions = chosen_definitions(&code->sources);
		if (!start_build(code, library, code->is_32_bit))
			return PROBLEM_NO_32_BITS;
		array_free(code->messages);
		if (!compile_library(library, &code->sources, main_kind(code),
				     code->is_32_bit, &code->messages))
			return PROBLEM_COMPILER_ERRORS;
	} while (choose_missing_files(&code->sources, library,
				      is_folder(code->path)));
	return PROBLEM_NONE;
}

static enum code_problem compile_sources(struct user_code *code)
{
	enum code_problem problem = compile_needed_files(code);

	/* The code may assert that a pointer has 4 bytes. */
	if (problem == PROBLEM_COMPILER_ERRORS && !code->is_32_bit &&
	    may_be_32_bit_code(code) && user_code_main_build(code, true)) {
		code->is_32_bit = true;
		problem = compile_needed_files(code);
	}
	return problem;
}

static enum code_problem open_folder(struct user_code *code)
{
	size_t count;

	add_source_folder(&code->sources, code->path, MAX_FOLDER_DEPTH);
	if (!code->sources.count)
		return PROBLEM_NO_SOURCES;
	count = choose_first_file(&code->sources, &code->options.named);
	if (count != 1)
		return count ? PROBLEM_SEVERAL_ALLOCATORS
			     : PROBLEM_NO_ALLOCATOR;
	return compile_sources(code);
}

/* The files beside it are compiled too, if it needs them. */
static enum code_problem open_file(struct user_code *code)
{
	static const char *const usual_folders[] = { "include", "../include" };

	if (!add_source_file(&code->sources, code->path))
		return PROBLEM_UNREADABLE;
	code->sources.files[0].is_chosen = true;
	add_source_folder(&code->sources, beside(code, "").text, 0);
	code->sources.header_folder_count = 0;
	for (size_t i = 0; i < ARRAY_SIZE(usual_folders); i++)
		if (is_folder(beside(code, usual_folders[i]).text))
			add_header_folder(&code->sources,
					  beside(code, usual_folders[i]).text);
	return compile_sources(code);
}

static bool is_32_bit_file(const char *path)
{
	unsigned char ident[EI_NIDENT] = { 0 };
	FILE *file = fopen(path, "re");
	bool is_read = file && fread(ident, sizeof(ident), 1, file);

	if (file)
		fclose(file);
	return is_read && !memcmp(ident, ELFMAG, SELFMAG) &&
	       ident[EI_CLASS] == ELFCLASS32;
}

static enum code_problem open_shared_library(struct user_code *code)
{
	struct symbols symbols = read_symbols(code->path, true);

	for (size_t i = 0; i < symbols.count; i++) {
		struct definition function = { .is_function = true,
					       .has_unknown_parameters = true };

		strcpy(function.name, symbols.items[i].name);
		if (symbols.items[i].type == 'T')
			add_definition(&code->definitions, &function);
	}
	array_free(symbols.items);
	code->is_32_bit = sizeof(void *) > 4 && is_32_bit_file(code->path);
	return start_build(code,
			   &code->builds[code->is_32_bit][main_kind(code)],
			   code->is_32_bit)
		       ? PROBLEM_NONE
		       : PROBLEM_NO_32_BITS;
}

static bool flags_say_32_bits(const char *path)
{
	const char *flags = getenv(is_cxx_source(path) ? "CXXFLAGS" : "CFLAGS");

	return flags && strstr(flags, "-m32");
}

struct user_code *user_code_open(const char *path,
				 const struct code_options *options)
{
	struct user_code *code = array_new(1, sizeof(*code));

	code->path = path;
	code->options = *options;
	code->is_32_bit = sizeof(void *) > 4 &&
			  (options->bits == 32 || flags_say_32_bits(path));
	if (is_folder(path))
		code->problem = open_folder(code);
	else if (is_source(path))
		code->problem = open_file(code);
	else
		code->problem = open_shared_library(code);
	return code;
}

struct engine user_code_engine(struct user_code *code)
{
	struct engine engine = library_engine(
		code->path, user_code_main_build(code, code->is_32_bit));

	engine.code = code;
	return engine;
}

void report_warnings(const struct user_code *code)
{
	size_t count = 0;

	if (!code->messages)
		return;
	if (code->options.shows_warnings) {
		fputs(code->messages, stderr);
		return;
	}
	for (const char *at = code->messages; (at = strstr(at, "warning: "));
	     at++)
		count++;
	if (count)
		complain(
			"%s compiled with %zu warning%s; add --warnings to see %s",
			code->path, count, plural(count),
			count == 1 ? "it" : "them");
}
