/*
 * Chooses which source files make up the allocator.
 *
 * A course's folder also holds drivers, tests and other attempts. So heaplab
 * works as a linker does with an archive: it starts with the file that defines
 * the allocation function, and adds only files that define what is missing.
 */
#ifndef HEAPLAB_CHOOSE_FILES_H
#define HEAPLAB_CHOOSE_FILES_H

#include "source_files.h"

/* Marks each file that may be the one to start with, and counts them. */
size_t choose_first_file(struct source_files *sources,
			 const struct named_calls *named);

/*
 * Marks the files that define what the compiled @library lacks. With
 * @wants_optional, that includes a realloc and a heap checker. Returns whether
 * there were any.
 */
bool choose_missing_files(struct source_files *sources,
			  const struct library *library, bool wants_optional);

#endif /* HEAPLAB_CHOOSE_FILES_H */
