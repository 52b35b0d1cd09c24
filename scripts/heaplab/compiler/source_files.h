/* Finds and reads the source files and headers in a folder. */
#ifndef HEAPLAB_SOURCE_FILES_H
#define HEAPLAB_SOURCE_FILES_H

#include "scanner.h"

struct source_file {
	char *path;
	char *text; /* with its comments blanked */
	struct definitions definitions;
	bool is_chosen; /* it is compiled */
};

/* Start it zeroed. It lasts as long as the process. */
struct source_files {
	struct source_file *files;
	size_t count;
	char **header_folders;
	size_t header_folder_count;
};

bool is_source(const char *path);
bool is_cxx_source(const char *path);
bool is_folder(const char *path);

/* Returns false, with errno, if it cannot be read. EILSEQ: it is not text. */
bool add_source_file(struct source_files *list, const char *path);

/* Adds what lies in @folder, and up to @depth folders below, sorted by name. */
void add_source_folder(struct source_files *list, const char *folder,
		       int depth);

void add_header_folder(struct source_files *list, const char *folder);

/* Whether @file defines @name, and other files can use it. */
bool exports(const struct source_file *file, const char *name);

#endif /* HEAPLAB_SOURCE_FILES_H */
