/* Detects a block that runs past the end of a library's static array. */
#ifndef HEAPLAB_STATIC_ARRAYS_H
#define HEAPLAB_STATIC_ARRAYS_H

#include <stddef.h>

/* Reads @library's symbol table. If it was stripped, nothing is checked. */
void static_arrays_start(void *library);

/* The size of the static array that holds the blocks; or 0. */
size_t static_arena_size(void);

/* Returns NULL, or a fault if the block runs off the end of a static array. */
const char *static_arrays_check(const void *block, size_t size);

#endif /* HEAPLAB_STATIC_ARRAYS_H */
