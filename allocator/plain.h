/*
 * MYALLOC_SLABS=0: the plain four-layer allocator. Every block comes straight
 * from the heap, under its mutex, and the heap itself checks each free.
 */
#ifndef MYALLOC_PLAIN_H
#define MYALLOC_PLAIN_H

#include "internal.h"

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_plain_alloc(size_t size, size_t alignment, bool zero);

/* These take any pointer, and give false or 0 unless it is a live block. */
bool myalloc_plain_free(void *ptr);
size_t myalloc_plain_size(const void *ptr);

/* Resize a live block where it is. Returns false if it cannot be done. */
bool myalloc_plain_resize(void *ptr, size_t size);

#endif /* MYALLOC_PLAIN_H */
