/* After a fault, saves a short trace and prints a gdb command to replay it. */
#include "reproduce.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/user_code.h"
#include "lib/cli.h"
#include "lib/output.h"
#include "lib/suggestion.h"
#include "replay/shrink.h"

#define MAX_STEM_LENGTH 100
#define MAX_FILES_TRIED 1000
#define MAX_REQUESTS_SHOWN 12

static bool file_holds(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool is_same;

	if (!file)
		return false;
	while (*text && getc(file) == (unsigned char)*text)
		text++;
	is_same = !*text && getc(file) == EOF;
	fclose(file);
	return is_same;
}

/* As FOLDER/STEM-fault.trace. No file is overwritten: the name gets a number. */
static bool save_in(const char *folder, const char *library, const char *text,
		    char path[PATH_MAX])
{
	char whole[PATH_MAX];
	/* A folder may be given as "." or with a slash at its end. */
	const char *stem = basename(
		is_folder(library) && realpath(library, whole) ? whole
							       : library);
	size_t length = strcspn(stem, ".");

	for (int number = 1; number <= MAX_FILES_TRIED; number++) {
		char suffix[16] = "";
		FILE *file;

		if (number > 1)
			snprintf(suffix, sizeof(suffix), "-%d", number);
		snprintf(path, PATH_MAX, "%s/%.*s-fault%s.trace", folder,
			 (int)(length < MAX_STEM_LENGTH ? length
							: MAX_STEM_LENGTH),
			 stem, suffix);
		file = fopen(path, "wxe");
		if (file) {
			fputs(text, file);
			return !fclose(file);
		}
		if (errno != EEXIST)
			return false;
		if (file_holds(path, text))
			return true;
	}
	return false;
}

static bool save(const struct trace *small, const char *library,
		 char path[PATH_MAX])
{
	const char *spare = getenv("TMPDIR");
	char *text;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	bool ok;

	if (!out)
		return false;
	for (size_t i = 0; i < small->count; i++)
		fprintf(out, "%s\n", request_text(&small->requests[i]).text);
	ok = !fclose(out) &&
	     (save_in(".", library, text, path) ||
	      save_in(spare ? spare : "/tmp", library, text, path));
	free(text);
	return ok;
}

/* In the form in which --functions and --init take it. */
static void print_call(const char *before, const struct call *call)
{
	if (*call->name)
		fprintf(stderr, "%s%s", before,
			shell_word(format_call(call).text).text);
}

/* The trace, and the options that run the same code in the same way. */
static void print_arguments(const struct replay *replay, enum pass pass,
			    const char *path)
{
	const struct user_code *code = replay->engine.code;
	const struct call *calls = code->options.named.calls;

	fprintf(stderr, " %s", shell_word(path).text);
	fprintf(stderr, " --library %s", shell_word(replay->engine.name).text);
	print_call(" --functions ", &calls[CALL_ALLOCATE]);
	print_call(",", &calls[CALL_FREE]);
	print_call(",", &calls[CALL_REALLOCATE]);
	print_call(" --init ", &calls[CALL_INIT]);
	if (replay->engine.alignment != MEM_BLOCK_ALIGNMENT)
		fprintf(stderr, " --align %zu", replay->engine.alignment);
	if (has_source(code) && (code->is_32_bit || code->options.bits))
		fprintf(stderr, " --bits %d", code->is_32_bit ? 32 : 64);
	if (pass == PASS_UNFILLED)
		fputs(" --no-fill", stderr);
}

static void print_step_command(const struct replay *replay, enum pass pass,
			       const char *path)
{
	/* step has no timed pass, so it would not show the fault. */
	if (pass == PASS_TIMED)
		return;
	fputs("To see what each request wrote:\n  ", stderr);
	print_compiler_variables();
	fprintf(stderr, "%s step", shell_word(program_invocation_name).text);
	print_arguments(replay, pass, path);
	fputc('\n', stderr);
}

static void print_command(const struct replay *replay, enum pass pass,
			  const char *path)
{
	/* --no-fork has no timed pass, and gdb would debug an emulator itself. */
	if (pass == PASS_TIMED || *replay->engine.library->emulator)
		return;
	fputs("To replay it in a debugger:\n  ", stderr);
	print_compiler_variables();
	fprintf(stderr, "gdb -ex run --args %s run",
		shell_word(program_invocation_name).text);
	print_arguments(replay, pass, path);
	fprintf(stderr, " --no-fork%s\n", replay->verify ? " --verify" : "");
}

void help_to_reproduce(const struct replay *replay,
		       const struct outcome *outcome)
{
	struct trace small;
	char path[PATH_MAX];

	if (outcome->request == NO_REQUEST) {
		print_command(replay, outcome->pass, "/dev/null");
		return;
	}
	if (!shrink(replay, outcome, &small)) {
		complain(
			"the fault did not happen again in a second replay, so the trace was not shrunk");
	} else if (!save(&small, replay->engine.name, path)) {
		complain("cannot save the shrunk trace as %s: %s", path,
			 strerror(errno));
	} else {
		fprintf(stderr, "Shrunk to %zu request%s, saved as %s\n",
			small.count, plural(small.count), path);
		if (small.count <= MAX_REQUESTS_SHOWN)
			for (size_t i = 0; i < small.count; i++)
				fprintf(stderr, "  %s\n",
					request_text(&small.requests[i]).text);
		if (has_source(replay->engine.code) && !outcome->is_policy &&
		    strcmp(current_command->name, "step"))
			print_step_command(replay, outcome->pass, path);
		print_command(replay, outcome->pass, path);
	}
	trace_release(&small);
}
