/*
 * Compiles a user's source files into a shared library in memory. A course's
 * headers are taken from beside the files, or else from library/headers/.
 */
#include "compile.h"

#include <stdlib.h>
#include <string.h>

#include "build_folder.h"
#include "lib/array.h"
#include "tool.h"

/*
 * Left to itself, a compiler turns the malloc() and memset() inside calloc()
 * into a call of calloc(). Old versions of addr2line need DWARF 4.
 */
#define COMMON_FLAGS                                                    \
	" -shared -fPIC -pthread -gdwarf-4 -fno-strict-aliasing"        \
	" -fno-builtin-malloc -fno-builtin-calloc -fno-builtin-realloc" \
	" -fno-builtin-free"

/* Courses' code is older than the compilers that made these warnings errors. */
#define C_FLAGS                                                             \
	" -std=gnu11 -fgnu89-inline -fcommon -Wno-error=int-conversion"     \
	" -Wno-error=implicit-function-declaration -Wno-error=implicit-int" \
	" -Wno-error=incompatible-pointer-types"

/*
 * -Wp gives the flag to the compiler proper, in gcc and in clang. The driver
 * does not see it, and so neither links ThreadSanitizer nor refuses -m32.
 */
#define LOGGING_FLAGS                                                                                \
	" -w -g -fno-lto -Wp,-fsanitize=thread -U__SANITIZE_THREAD__ -U_FORTIFY_SOURCE -fno-builtin" \
	" -Wl,--wrap=memcpy,--wrap=memmove,--wrap=memset,--wrap=bzero,--wrap=bcopy"                  \
	" -Wl,--wrap=strcpy,--wrap=strncpy,--wrap=mem_memcpy,--wrap=mem_memset"                      \
	" -Wl,--wrap=mm_memcpy,--wrap=mm_memset"

/* The flags that come before the user's CFLAGS, and those that override them. */
static const struct {
	const char *before, *after;
} kind_flags[BUILD_KINDS] = {
	[BUILD_OPTIMISED] = { "-O2", "" },
	[BUILD_FOR_DEBUGGER] = { "-Og", "" },
	[BUILD_UNOPTIMISED] = { "", "-O0" },
	[BUILD_LOGGING] = { "", "-O0" LOGGING_FLAGS },
	[BUILD_LOGGING_OPTIMISED] = { "-O2 -fno-optimize-sibling-calls",
				      LOGGING_FLAGS },
};

struct build {
	struct library *library;
	const struct source_files *sources;
	enum build_kind kind;
	bool is_32_bit;
	struct build_folder folder;
	struct definitions definitions;
};

bool sources_mention(const struct source_files *sources, const char *text)
{
	for (size_t i = 0; i < sources->count; i++)
		if (sources->files[i].is_chosen &&
		    strstr(sources->files[i].text, text))
			return true;
	return false;
}

struct definitions chosen_definitions(const struct source_files *sources)
{
	struct definitions all = { 0 };

	for (size_t i = 0; i < sources->count; i++) {
		const struct source_file *file = &sources->files[i];

		for (size_t j = 0;
		     file->is_chosen && j < file->definitions.count; j++)
			add_definition(&all, &file->definitions.items[j]);
	}
	return all;
}

/* Editions of CS:APP differ in it, and a library's symbols do not tell. */
static enum result_type result_of(const struct build *build, const char *name)
{
	const struct definition *function =
		find_definition(&build->definitions, name);

	return function ? function->result : RESULT_UNKNOWN;
}

/* DRIVER turns on the aliases, such as malloc for mm_malloc, of some editions. */
static void add_course_macros(struct tool *cc, const struct build *build)
{
	static const char *const names[] = { [RESULT_VOID] = "void",
					     [RESULT_BOOL] = "bool",
					     [RESULT_INT] = "int" };
	enum result_type init = build->library->init,
			 checkheap = build->library->checkheap;

	if (init) {
		tool_add(cc, "-DDRIVER");
		tool_add(cc, "-DMM_INIT_RESULT=%s", names[init]);
	}
	if (checkheap &&
	    !find_definition(&build->definitions, "mm_checkheap")->is_static)
		tool_add(cc, "-DMM_CHECKHEAP_RESULT=%s", names[checkheap]);
	if (init == RESULT_BOOL || checkheap == RESULT_BOOL)
		tool_add(cc, "-DMM_NEEDS_BOOL");
}

/* The compiler must not take a path for an option. */
static const char *safe_prefix(const char *path)
{
	return strchr("-@=", *path) ? "./" : "";
}

static void add_header_folders(struct tool *cc, const struct build *build)
{
	for (size_t i = 0; i < build->sources->header_folder_count; i++) {
		const char *folder = build->sources->header_folders[i];

		/* Only a folder named "include" may hide the system's headers. */
		if (!strcmp(basename(folder), "include"))
			tool_add(cc, "-I%s%s", safe_prefix(folder), folder);
		tool_add(cc, "-iquote%s%s", safe_prefix(folder), folder);
		tool_add(cc, "-idirafter%s%s", safe_prefix(folder), folder);
	}
	tool_add(cc, "-idirafter%s", build->folder.path);
}

/*
 * A static function has no symbol, and a C++ function's symbol is mangled. If
 * one is named, its file is compiled with a variable that holds its address.
 * Returns whether @file has such a function.
 */
static bool add_with_addresses(struct tool *cc, const struct build *build,
			       const struct source_file *file)
{
	char text[PATH_MAX + 1024], path[PATH_MAX], name[32];
	int start, length;

	if (!realpath(file->path, path))
		return false;
	start = length =
		snprintf(text, sizeof(text), "#include \"%s\"\n", path);
	for (int role = 0; role < CALL_ROLES; role++) {
		const struct definition *function =
			find_definition(&file->definitions,
					build->library->named.calls[role].name);

		if (function && function->is_function &&
		    (is_cxx_source(file->path) ||
		     find_definition(&build->definitions, function->name)
			     ->is_static))
			length += snprintf(
				text + length, sizeof(text) - (size_t)length,
				"void *" ADDRESS_PREFIX "%s = (void *)%s;\n",
				function->name, function->name);
	}
	if (length == start)
		return false;
	snprintf(name, sizeof(name), "addresses-%td.c",
		 file - build->sources->files);
	build_folder_write(&build->folder, name, text, (size_t)length);
	tool_add(cc, "%s/%s", build->folder.path, name);
	return true;
}

static void add_files(struct tool *cc, const struct build *build)
{
	for (size_t i = 0; i < build->sources->count; i++) {
		const struct source_file *file = &build->sources->files[i];

		if (!file->is_chosen)
			continue;
		tool_add(cc, is_cxx_source(file->path) ? "-xc++" : "-xc");
		if (!add_with_addresses(cc, build, file))
			tool_add(cc, "%s%s", safe_prefix(file->path),
				 file->path);
	}
}

static bool has_cxx(const struct source_files *sources)
{
	for (size_t i = 0; i < sources->count; i++)
		if (sources->files[i].is_chosen &&
		    is_cxx_source(sources->files[i].path))
			return true;
	return false;
}

/* The shell splits CC and CFLAGS into words. All paths reach it as arguments. */
static bool run_compiler(const struct build *build, const char *more_flags,
			 char **messages)
{
	const bool is_cxx = has_cxx(build->sources);
	struct tool cc = { 0 };

	tool_add(&cc, "/bin/sh");
	tool_add(&cc, "-c");
	tool_add(&cc,
		 "exec %s" COMMON_FLAGS " %s %s \"$@\" -xnone %s %s %s -lm",
		 is_cxx ? "${CXX:-c++}" : "${CC:-cc}" C_FLAGS,
		 kind_flags[build->kind].before,
		 build->is_32_bit ? FLAGS_FOR_32_BITS : "",
		 is_cxx ? "$CXXFLAGS" : "$CFLAGS",
		 kind_flags[build->kind].after, more_flags);
	tool_add(&cc, "heaplab");
	tool_add(&cc, "-o%s/library.so", build->folder.path);
	add_course_macros(&cc, build);
	add_header_folders(&cc, build);
	add_files(&cc, build);
	return tool_run(&cc, messages);
}

bool compile_library(struct library *library,
		     const struct source_files *sources, enum build_kind kind,
		     bool is_32_bit, char **messages)
{
	struct build build = { library, sources, kind, is_32_bit,
			       .definitions = chosen_definitions(sources) };
	bool ok;

	library->init = result_of(&build, "mm_init");
	library->checkheap = result_of(&build, "mm_checkheap");
	library->myinit = result_of(&build, "myinit");
	library->check = result_of(&build, "mm_check");

	build_folder_create(&build.folder, sources_mention(sources, "myinit"));
	ok = run_compiler(&build, "", messages);
	if (!ok) {
		/* gcc 14 may now accept old code; if not, only errors are left. */
		array_free(*messages);
		ok = run_compiler(&build, "-w -fpermissive", messages);
	}
	ok = ok &&
	     build_folder_keep(&build.folder, "library.so", library->compiled);
	build_folder_remove(&build.folder);
	array_free(build.definitions.items);
	return ok;
}
