/* Reads a whole file into memory. */
#ifndef HEAPLAB_READ_FILE_H
#define HEAPLAB_READ_FILE_H

#include <stddef.h>

/* The bytes with a NUL after them, for array_free(); or NULL on an error. */
char *read_file(const char *path, size_t *size);

/* The same for an open file, which it closes. */
char *read_all(int fd, size_t *size);

#endif /* HEAPLAB_READ_FILE_H */
