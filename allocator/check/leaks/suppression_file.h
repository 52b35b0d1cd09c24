/*
 * Reading a file of suppressions, in our format or Valgrind's. "heaplab check"
 * links this too, so that it can refuse a bad file before the program starts.
 *
 * Each suppression becomes one string. Its first byte says what follows:
 *
 *   PLAIN_PATTERN            the pattern of a line "leak:PATTERN"
 *   a sum of SUPPRESSES_...  Valgrind's lines for the frames, each with its \n
 */
#ifndef MYALLOC_SUPPRESSION_FILE_H
#define MYALLOC_SUPPRESSION_FILE_H

#include "vmalloc/debug/vm_heaplab_channel.h"

enum {
	SUPPRESSES_LOST = 1,
	SUPPRESSES_REACHABLE = 2,
	PLAIN_PATTERN = 4
};

/* Add a string, unless it is there. False if it does not fit. One at a time. */
bool myalloc_suppressions_add(struct vm_suppressions *list, char kind,
			      const char *text);

/*
 * Add the suppressions of a file. Returns NULL; or what is wrong, with the
 * number of the line in @line, which is 0 if the file cannot be read at all.
 */
const char *myalloc_suppressions_read(struct vm_suppressions *list,
				      const char *path, size_t *line);

#endif /* MYALLOC_SUPPRESSION_FILE_H */
