/*
 * Compiles an allocator that is given as source. A course's headers are taken
 * from beside it, or else stood in for by those in headers/. The result is kept
 * as a file in memory, so that nothing is left after, however heaplab ends.
 */
#include "compile.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/embed.h"

#define HEADERS "scripts/heaplab/library/headers/"
#define FLAGS_SIZE 128
#define FOLDER_SIZE (PATH_MAX / 2)

EMBED(mm_h, HEADERS "mm.h");
EMBED(memlib_h, HEADERS "memlib.h");
EMBED(config_h, HEADERS "config.h");
EMBED(cs107_h, HEADERS "cs107.h");
EMBED(debug_break_h, HEADERS "debug_break.h");
EMBED(vmalloc_h, "vmalloc/vmalloc.h");
EMBED(memblock_h, "memblock/memblock.h");
EMBED(heap_h, "heap/heap.h");
EMBED(allocator_h, "allocator/allocator.h");

/*
 * $1 is the folder, $2 the source and $3 more flags. Left to itself, a compiler
 * turns the malloc() and memset() inside calloc() into a call of calloc().
 */
#define FLAGS                                                           \
	" -shared -fPIC -pthread -g -fno-strict-aliasing"               \
	" -fno-builtin-malloc -fno-builtin-calloc -fno-builtin-realloc" \
	" -fno-builtin-free $3 -idirafter \"$1\" -o \"$1/library.so\" \"$2\""

/* Courses' code predates the compilers that made these warnings errors. */
#define COMPILE_C                                                                     \
	"exec ${CC:-cc} -std=gnu11 -fgnu89-inline -fcommon -Wno-error=int-conversion" \
	" -Wno-error=implicit-function-declaration"                                   \
	" -Wno-error=incompatible-pointer-types" FLAGS " $CFLAGS -lm"
#define COMPILE_CXX "exec ${CXX:-c++}" FLAGS " $CXXFLAGS"

static bool ends_with(const char *path, const char *ending)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcmp(dot, ending);
}

bool is_source(const char *path)
{
	return ends_with(path, ".c") || ends_with(path, ".cc") ||
	       ends_with(path, ".cpp");
}

/* The file with a NUL after it, for array_free(); or NULL. */
static char *read_file(const char *path, size_t *size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *bytes = NULL;
	ssize_t got = fd < 0 ? -1 : 1;

	for (*size = 0; got > 0; *size += got > 0 ? (size_t)got : 0) {
		bytes = array_reserve(bytes, *size + BUFSIZ + 1, 1);
		got = read(fd, bytes + *size, BUFSIZ);
	}
	if (fd >= 0)
		close(fd);
	if (got == 0)
		return bytes;
	array_free(bytes);
	return NULL;
}

static void blank_comments(char *source)
{
	for (char *at = source; (at = strchr(at, '/')); at++) {
		const char *end = at;

		if (at[1] == '/')
			end = strchrnul(at, '\n');
		else if (at[1] == '*' && strstr(at + 2, "*/"))
			end = strstr(at + 2, "*/") + 2;
		memset(at, ' ', (size_t)(end - at));
	}
}

/* Without its comments, for array_free(). */
static char *read_source(const char *path)
{
	size_t size;
	char *source = read_file(path, &size);

	if (!source)
		die("cannot read %s: %s", path, strerror(errno));
	else if (strlen(source) < size)
		die("%s is not text in UTF-8, which a compiler needs; was it saved as UTF-16?",
		    path);
	blank_comments(source);
	return source;
}

/* Editions of CS:APP differ in it, and a library's symbols do not tell. */
static enum result_type result_type_of(const char *source, const char *name)
{
	static const struct {
		char word[8];
		enum result_type type;
	} types[] = { { "void", RESULT_VOID },
		      { "bool", RESULT_BOOL },
		      { "_Bool", RESULT_BOOL },
		      { "int", RESULT_INT } };

	for (const char *at = source; (at = strstr(at, name)); at++) {
		const char *after = at + strlen(name), *end = at;

		while (end > source && isspace((unsigned char)end[-1]))
			end--;
		if (end == at || after[strspn(after, " \t\r\n")] != '(')
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
			size_t length = strlen(types[i].word);

			if ((size_t)(end - source) >= length &&
			    !memcmp(end - length, types[i].word, length))
				return types[i].type;
		}
	}
	return RESULT_UNKNOWN;
}

/* DRIVER turns on the aliases, such as malloc for mm_malloc, of some editions. */
static void choose_flags(char flags[FLAGS_SIZE], const char *source,
			 const struct library *library, bool for_debugger)
{
	static const char *const names[] = { [RESULT_VOID] = "void",
					     [RESULT_BOOL] = "bool",
					     [RESULT_INT] = "int" };
	enum result_type init = library->init, checkheap = library->checkheap;
	char *end = stpcpy(flags, for_debugger ? "-Og" : "-O2");

	if (init)
		end = stpcpy(stpcpy(end, " -DDRIVER -DMM_INIT_RESULT="),
			     names[init]);
	if (checkheap && !strstr(source, "static void mm_checkheap") &&
	    !strstr(source, "static int mm_checkheap"))
		end = stpcpy(stpcpy(end, " -DMM_CHECKHEAP_RESULT="),
			     names[checkheap]);
	if (init == RESULT_BOOL || checkheap == RESULT_BOOL)
		strcpy(end, " -DMM_NEEDS_BOOL");
}

static bool write_header(const char *folder, const char *name, const char *text)
{
	char path[PATH_MAX];
	bool ok;
	int fd;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
	if (fd < 0)
		return false;
	ok = write(fd, text, strlen(text)) == (ssize_t)strlen(text);
	return !close(fd) && ok;
}

static bool write_headers(const char *folder, bool is_cs107)
{
	const char *const headers[][2] = {
		{ "mm.h", mm_h },
		{ "memlib.h", memlib_h },
		{ "config.h", config_h },
		{ "debug_break.h", debug_break_h },
		{ "allocator.h", is_cs107 ? cs107_h : allocator_h },
		{ "vmalloc.h", vmalloc_h },
		{ "memblock.h", memblock_h },
		{ "heap.h", heap_h },
	};
	char link[PATH_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
		if (!write_header(folder, headers[i][0], headers[i][1]))
			return false;
	snprintf(link, sizeof(link), "%s/myalloc", folder);
	return !symlink(".", link);
}

static bool run_compiler(const char *folder, const char *path,
			 const char *flags)
{
	char source[PATH_MAX];
	int status;
	pid_t child;

	/* The compiler must not take the name for an option. */
	snprintf(source, sizeof(source), "%s%s",
		 strchr("-@", *path) ? "./" : "", path);
	signal(SIGCHLD, SIG_DFL);
	child = fork();
	if (!child) {
		dup2(STDERR_FILENO, STDOUT_FILENO);
		execl("/bin/sh", "sh", "-c",
		      ends_with(path, ".c") ? COMPILE_C : COMPILE_CXX,
		      "heaplab", folder, source, flags, NULL);
		_exit(EXIT_FAILURE);
	}
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

static bool keep_in_memory(struct library *library, const char *folder)
{
	char path[PATH_MAX];
	char *image;
	size_t size;
	bool ok;

	snprintf(path, sizeof(path), "%s/library.so", folder);
	image = read_file(path, &size);
	ok = image && write(shared_file_create(size, library->compiled), image,
			    size) == (ssize_t)size;
	array_free(image);
	return ok;
}

static int remove_entry(const char *path, const struct stat *status, int kind,
			struct FTW *place)
{
	(void)status;
	(void)kind;
	(void)place;
	return remove(path);
}

void compile_library(struct library *library, const char *path,
		     bool for_debugger)
{
	const char *parent = getenv("TMPDIR");
	char folder[FOLDER_SIZE], flags[FLAGS_SIZE];
	char *source = read_source(path);
	bool ok;

	library->init = result_type_of(source, "mm_init");
	library->checkheap = result_type_of(source, "mm_checkheap");
	library->check = result_type_of(source, "mm_check");
	choose_flags(flags, source, library, for_debugger);

	snprintf(folder, sizeof(folder), "%s/heaplab-XXXXXX",
		 parent && *parent ? parent : "/tmp");
	if (!mkdtemp(folder))
		die("cannot make a folder to compile in, %s: %s", folder,
		    strerror(errno));
	ok = write_headers(folder, strstr(source, "myinit")) &&
	     run_compiler(folder, path, flags) &&
	     keep_in_memory(library, folder);
	nftw(folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
	array_free(source);
	if (!ok)
		die("cannot compile %s; CC names the compiler, and CFLAGS adds flags and files",
		    path);
}
