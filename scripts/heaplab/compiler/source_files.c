/* Finds and reads the source files and headers in a folder. */
#include "source_files.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/array.h"
#include "lib/read_file.h"

/* No allocator has more, so a folder such as the home folder is cut short. */
#define MAX_SOURCE_FILES 1000

static bool ends_with(const char *path, const char *ending)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcmp(dot, ending);
}

bool is_cxx_source(const char *path)
{
	return ends_with(path, ".cc") || ends_with(path, ".cpp");
}

bool is_source(const char *path)
{
	return ends_with(path, ".c") || is_cxx_source(path);
}

static bool has_type(const char *path, mode_t type)
{
	struct stat status;

	return !stat(path, &status) && (status.st_mode & S_IFMT) == type;
}

bool is_folder(const char *path)
{
	return has_type(path, S_IFDIR);
}

static char *copy_of(const char *text)
{
	return strcpy(array_new(strlen(text) + 1, 1), text);
}

bool add_source_file(struct source_files *list, const char *path)
{
	struct source_file file = { 0 };
	size_t size;

	file.text = read_file(path, &size);
	if (!file.text)
		return false;
	if (strlen(file.text) < size) {
		array_free(file.text);
		errno = EILSEQ;
		return false;
	}
	file.path = copy_of(path);
	blank_comments(file.text);
	scan_definitions(&file.definitions, file.text);
	list->files = array_reserve(list->files, list->count + 1, sizeof(file));
	list->files[list->count++] = file;
	return true;
}

void add_header_folder(struct source_files *list, const char *folder)
{
	list->header_folders =
		array_reserve(list->header_folders,
			      list->header_folder_count + 1, sizeof(char *));
	list->header_folders[list->header_folder_count++] = copy_of(folder);
}

static int is_visible(const struct dirent *entry)
{
	return *entry->d_name != '.';
}

void add_source_folder(struct source_files *list, const char *folder, int depth)
{
	const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
	struct dirent **entries;
	int count = scandir(folder, &entries, is_visible, alphasort);
	bool has_header = false;

	if (count < 0)
		return;
	for (int i = 0; i < count; i++) {
		char path[PATH_MAX];

		snprintf(path, sizeof(path), "%s%s%s", folder, slash,
			 entries[i]->d_name);
		free(entries[i]);
		has_header |= ends_with(path, ".h") || ends_with(path, ".hpp");
		if (list->count >= MAX_SOURCE_FILES)
			continue;
		if (is_source(path) && has_type(path, S_IFREG))
			add_source_file(list, path);
		else if (depth && is_folder(path))
			add_source_folder(list, path, depth - 1);
	}
	free(entries);
	/* Its headers may be in folders of their own, as in "lab/heap.h". */
	if (has_header || !strcmp(basename(folder), "include"))
		add_header_folder(list, folder);
}

bool exports(const struct source_file *file, const char *name)
{
	const struct definition *found =
		find_definition(&file->definitions, name);

	return found && !found->is_static;
}
