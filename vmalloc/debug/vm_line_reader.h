/* Debug builds: reading lines, and folders of /proc, without stdio. */
#ifndef VM_LINE_READER_H
#define VM_LINE_READER_H

#include "vmalloc/lib/vm_util.h"

#define VM_LINE_MAX 1024

/* Set @fd, and leave the rest zero. */
struct vm_line_reader {
	int fd;
	bool was_cut; /* the last line given was only the start of one */
	size_t start, end;
	char buffer[VM_LINE_MAX];
};

/* The next line, without its newline, or NULL. It lasts until the next call. */
char *vm_next_line(struct vm_line_reader *lines);

/*
 * Visit each entry of @folder whose name is a number. @folder_fd is the
 * descriptor by which the folder is being read. 0, or -1 with errno.
 */
int vm_for_each_number(const char *folder,
		       void (*visit)(int number, int folder_fd, void *arg),
		       void *arg);

#endif /* VM_LINE_READER_H */
