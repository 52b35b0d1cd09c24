/*
 * A temporary folder to compile in, with the headers that heaplab supplies.
 * Results are moved into memory, so nothing is left behind when heaplab ends.
 */
#ifndef HEAPLAB_BUILD_FOLDER_H
#define HEAPLAB_BUILD_FOLDER_H

#include <limits.h>
#include <stdbool.h>

#include "lib/shared_memory.h"

struct build_folder {
	char path[PATH_MAX / 2];
};

/* Two courses have an allocator.h: @is_cs107 chooses. Dies on failure. */
void build_folder_create(struct build_folder *folder, bool is_cs107);
void build_folder_remove(const struct build_folder *folder);

/* @name may have folders in it, which are created. Dies on failure. */
void build_folder_write(const struct build_folder *folder, const char *name,
			const char *text, size_t size);

/* Copies the file @name into memory, where @path then names it. */
bool build_folder_keep(const struct build_folder *folder, const char *name,
		       char path[SHARED_PATH_SIZE]);

#endif /* HEAPLAB_BUILD_FOLDER_H */
