/* Read the lines of a file, and the entries of a folder, without stdio. */
#include "vm_line_reader.h"

#if MYALLOC_DEBUG
#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* False at the end of the file, or if the buffer is full. */
static bool read_more(struct vm_line_reader *lines)
{
	ssize_t got;

	lines->end -= lines->start;
	memmove(lines->buffer, lines->buffer + lines->start, lines->end);
	lines->start = 0;
	if (lines->end == VM_LINE_MAX - 1)
		return false;
	got = TEMP_FAILURE_RETRY(read(lines->fd, lines->buffer + lines->end,
				      VM_LINE_MAX - 1 - lines->end));
	lines->end += got > 0 ? (size_t)got : 0;
	return got > 0;
}

static char *next_piece(struct vm_line_reader *lines)
{
	do {
		char *line = lines->buffer + lines->start;
		char *newline = memchr(line, '\n', lines->end - lines->start);

		if (newline) {
			*newline = '\0';
			lines->start += (size_t)(newline - line) + 1;
			lines->was_cut = false;
			return line;
		}
	} while (read_more(lines));

	lines->buffer[lines->end] = '\0';
	lines->start = lines->end;
	lines->was_cut = lines->end == VM_LINE_MAX - 1;
	return lines->end ? lines->buffer : NULL;
}

char *vm_next_line(struct vm_line_reader *lines)
{
	while (lines->was_cut)
		next_piece(lines);
	return next_piece(lines);
}

int vm_for_each_number(const char *folder,
		       void (*visit)(int number, int folder_fd, void *arg),
		       void *arg)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct dirent64 buffer[4];
	long got;

	if (fd < 0)
		return -1;
	while ((got = syscall(SYS_getdents64, fd, buffer, sizeof(buffer))) >
	       0) {
		for (long at = 0; at < got;) {
			const struct dirent64 *entry =
				(void *)((char *)buffer + at);

			if (entry->d_name[0] != '.')
				visit((int)strtol(entry->d_name, NULL, 10), fd,
				      arg);
			at += entry->d_reclen;
		}
	}
	close(fd);
	return got < 0 ? -1 : 0;
}
#endif
