/*
 * Growable arrays that do not use malloc().
 *
 * heaplab's own arrays. They are mapped from the kernel, so that they leave no
 * mark on the allocators being measured, libc's among them. Running out of
 * memory is fatal.
 */
#ifndef HEAPLAB_ARRAY_H
#define HEAPLAB_ARRAY_H

#include <stddef.h>

/* @count zeroed elements of @size bytes. */
void *array_new(size_t count, size_t size);

/* Makes room for at least @count elements; @array may be NULL, and may move. */
void *array_reserve(void *array, size_t count, size_t size);

void array_free(void *array);

#endif /* HEAPLAB_ARRAY_H */
