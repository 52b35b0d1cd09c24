/*
 * Routing: the step of the slow path that picks the kind of block.
 *
 * A request is routed by its size, and a pointer by its entry in the page map.
 */
#ifndef MYALLOC_ROUTE_H
#define MYALLOC_ROUTE_H

#include "allocator/core/page_map.h"
#include "allocator/small/slab.h"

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

/* The usable size of a live small object or large block, and otherwise 0. */
static inline size_t size_in_page_map(const void *ptr)
{
	const struct slab *slab = page_map_slab(ptr);

	if (!slab)
		return page_map_large_size(ptr);
	return slab_is_live(slab, ptr) ? slab->object_size : 0;
}

/*
 * Is @size surely less than half of what the program had asked for? Only the
 * usable size is known, so compare with the smallest request that can get it.
 */
static inline bool is_under_half(size_t size, size_t old_size)
{
	if (is_small(old_size))
		return size <= class_floor(class_of(old_size)) / 2;
	return size <= (old_size - old_size / (CACHE_SLACK_FRACTION + 1)) / 2;
}

/*
 * Can a block of @old_size usable bytes stay as it is? A block that shrinks a
 * little keeps its unused end, so that later it can serve its old size again.
 */
static inline bool still_suits(size_t old_size, size_t size)
{
	return size <= old_size && old_size <= LARGE_CLASS_MAX &&
	       !is_under_half(size, old_size);
}

#endif /* MYALLOC_ROUTE_H */
