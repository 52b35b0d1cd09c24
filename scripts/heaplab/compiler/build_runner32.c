/*
 * Builds the program that runs 32-bit allocators. heaplab carries the source,
 * and compiles it when it is first needed. So heaplab itself can be built
 * without the 32-bit packages, and works as soon as they are installed.
 */
#include "build_runner32.h"

#include <stdlib.h>
#include <string.h>

#include "build_folder.h"
#include "compile.h"
#include "lib/array.h"
#include "lib/cli.h"
#include "lib/embed.h"
#include "tool.h"

/* Each file is a form feed, its path, a newline, and its text. */
EMBED(runner32_sources, HEAPLAB_RUNNER32_SOURCES);

#define NO_COMPILER "the compiler cannot build 32-bit programs with -m32"
#define NO_EMULATOR \
	"the kernel does not run 32-bit programs, and qemu-i386 was not found or failed"

static char runner[SHARED_PATH_SIZE];
static const char *emulator, *obstacle;

static void unpack_sources(const struct build_folder *folder, struct tool *cc)
{
	for (const char *at = runner32_sources; *at;) {
		const char *text = strchr(at, '\n') + 1,
			   *end = strchrnul(text, '\f');
		char name[128];

		snprintf(name, sizeof(name), "%.*s", (int)(text - at - 2),
			 at + 1);
		build_folder_write(folder, name, text, (size_t)(end - text));
		if (is_source(name))
			tool_add(cc, "%s/%s", folder->path, name);
		at = end;
	}
}

static bool compile_runner(void)
{
	struct build_folder folder = { "" };
	struct tool cc = { 0 };
	char *messages;
	bool ok;

	build_folder_create(&folder, false);
	tool_add(&cc, "/bin/sh");
	tool_add(&cc, "-c");
	tool_add(
		&cc,
		"exec ${CC:-cc} " FLAGS_FOR_32_BITS
		" -std=gnu11 -D_GNU_SOURCE -O1 -w -pthread"
		" -I\"$0\" -I\"$0/scripts/heaplab\" -o \"$0/runner\" \"$@\" -ldl"
		" -Xlinker --dynamic-list=\"$0/scripts/heaplab/library/exports.list\"");
	tool_add(&cc, "%s", folder.path);
	unpack_sources(&folder, &cc);
	ok = tool_run(&cc, &messages) &&
	     build_folder_keep(&folder, "runner", runner);
	array_free(messages);
	build_folder_remove(&folder);
	return ok;
}

/* @name is an emulator, or "" for the kernel itself. */
static bool runs_under(const char *name)
{
	struct tool tool = { 0 };
	char *output;
	bool ok;

	if (*name)
		tool_add(&tool, "%s", name);
	tool_add(&tool, "%s", runner);
	ok = tool_run(&tool, &output);
	array_free(output);
	return ok;
}

static const char *set_up_runner(void)
{
	static const char *const choices[] = { "", "qemu-i386",
					       "qemu-i386-static" };
	/* HEAPLAB_EMULATOR names the only one to try. */
	const char *forced = getenv("HEAPLAB_EMULATOR");

	if (!compile_runner())
		return NO_COMPILER;
	if (forced && *forced) {
		emulator = forced;
		return strlen(forced) < SHARED_PATH_SIZE && runs_under(forced)
			       ? NULL
			       : "the emulator that HEAPLAB_EMULATOR names does not run 32-bit programs";
	}
	for (size_t i = 0; i < ARRAY_SIZE(choices); i++) {
		emulator = choices[i];
		if (runs_under(emulator))
			return NULL;
	}
	return NO_EMULATOR;
}

const char *use_runner32(struct library *library)
{
	if (!obstacle && !emulator)
		obstacle = set_up_runner();
	if (obstacle)
		return obstacle;
	strcpy(library->runner, runner);
	strcpy(library->emulator, emulator);
	return NULL;
}

const char *runner32_install_command(void)
{
#ifdef __x86_64__
	return "sudo apt-get install gcc-multilib qemu-user && ";
#else
	return "sudo apt-get install gcc-i686-linux-gnu qemu-user && "
	       "CC=i686-linux-gnu-gcc QEMU_LD_PREFIX=/usr/i686-linux-gnu ";
#endif
}
