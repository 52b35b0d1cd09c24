/* Reads a whole file into memory. */
#include "read_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "array.h"

char *read_all(int fd, size_t *size)
{
	char *bytes = NULL;
	ssize_t got;

	*size = 0;
	do {
		bytes = array_reserve(bytes, *size + BUFSIZ + 1, 1);
		got = read(fd, bytes + *size, BUFSIZ);
		*size += got > 0 ? (size_t)got : 0;
	} while (got > 0);
	close(fd);
	if (!got)
		return bytes;
	array_free(bytes);
	return NULL;
}

char *read_file(const char *path, size_t *size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	return fd < 0 ? NULL : read_all(fd, size);
}
