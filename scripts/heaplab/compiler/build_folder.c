/* A temporary folder to compile in, with the headers that heaplab supplies. */
#include "build_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/embed.h"
#include "lib/read_file.h"

#define HEADERS "scripts/heaplab/library/headers/"

EMBED(mm_h, HEADERS "mm.h");
EMBED(memlib_h, HEADERS "memlib.h");
EMBED(config_h, HEADERS "config.h");
EMBED(cs107_h, HEADERS "cs107.h");
EMBED(debug_break_h, HEADERS "debug_break.h");
EMBED(vmalloc_h, "vmalloc/vmalloc.h");
EMBED(memblock_h, "memblock/memblock.h");
EMBED(heap_h, "heap/heap.h");
EMBED(allocator_h, "allocator/allocator.h");

static int remove_entry(const char *path, const struct stat *status, int kind,
			struct FTW *place)
{
	(void)status;
	(void)kind;
	(void)place;
	return remove(path);
}

void build_folder_remove(const struct build_folder *folder)
{
	nftw(folder->path, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

static _Noreturn void die_writing(const struct build_folder *folder)
{
	const char *cause = strerror(errno);

	build_folder_remove(folder);
	die("cannot write in %s: %s", folder->path, cause);
}

void build_folder_write(const struct build_folder *folder, const char *name,
			const char *text, size_t size)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", folder->path, name);
	for (char *slash = path + strlen(folder->path);
	     (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, S_IRWXU);
		*slash = '/';
	}
	fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
	if (fd < 0 || write(fd, text, size) != (ssize_t)size || close(fd))
		die_writing(folder);
}

void build_folder_create(struct build_folder *folder, bool is_cs107)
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
	const char *parent = getenv("TMPDIR");
	char link[PATH_MAX];

	snprintf(folder->path, sizeof(folder->path), "%s/heaplab-XXXXXX",
		 parent && *parent ? parent : "/tmp");
	if (!mkdtemp(folder->path))
		die("cannot make a folder to compile in, %s: %s; set TMPDIR to a folder that you can write to",
		    folder->path, strerror(errno));
	for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
		build_folder_write(folder, headers[i][0], headers[i][1],
				   strlen(headers[i][1]));
	snprintf(link, sizeof(link), "%s/myalloc", folder->path);
	if (symlink(".", link))
		die_writing(folder);
}

bool build_folder_keep(const struct build_folder *folder, const char *name,
		       char path[SHARED_PATH_SIZE])
{
	char source[PATH_MAX];
	char *image;
	size_t size;
	bool ok;

	snprintf(source, sizeof(source), "%s/%s", folder->path, name);
	image = read_file(source, &size);
	ok = image && write(shared_file_create(size, path), image, size) ==
			      (ssize_t)size;
	array_free(image);
	return ok;
}
