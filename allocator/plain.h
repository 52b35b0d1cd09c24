/*
 * MYALLOC_SLABS=0: the plain four-layer allocator. Every block comes straight from
 * the heap, under its mutex, and the heap itself checks each free.
 *
 * These match the functions of the same names in route.h.
 */
#ifndef MYALLOC_PLAIN_H
#define MYALLOC_PLAIN_H

#include "internal.h"

void *myalloc_plain_alloc(size_t size, size_t alignment, bool zero);
bool myalloc_plain_free(void *ptr);
size_t myalloc_plain_size(const void *ptr);
bool myalloc_plain_resize(void *ptr, size_t size);

#endif /* MYALLOC_PLAIN_H */
