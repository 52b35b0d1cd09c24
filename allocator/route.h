/*
 * Routing: the step of the slow path that picks the kind of block.
 *
 * A request is routed by its size, and a pointer by its entry in the page map.
 */
#ifndef MYALLOC_ROUTE_H
#define MYALLOC_ROUTE_H

#include "allocator/core/internal.h"

/*
 * One try at a block, zeroed if @zero; NULL if memory has run out. The
 * allocator is running, and @size and @alignment are from 1 to MAX_REQUEST.
 */
void *myalloc_route_alloc(size_t size, size_t alignment, bool zero);

/* These take any pointer, and give false or 0 unless it is a live block. */
bool myalloc_route_free(void *ptr);
size_t myalloc_route_size(const void *ptr);

/*
 * Resize a live block of @old_size usable bytes without copying it. Returns its
 * address, which keeps the @alignment that @ptr has; or NULL if it must be
 * copied.
 */
void *myalloc_route_resize(void *ptr, size_t old_size, size_t size,
			   size_t alignment);

#endif /* MYALLOC_ROUTE_H */
