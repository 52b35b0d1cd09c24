/*
 * Measures the memory footprint of a user's allocator.
 *
 * The memory that an allocator takes its blocks from, and so its footprint.
 *
 * A heap that ends at a break counts up to the break. Any other area may have
 * been reserved far larger than it is used, so it counts from the lowest to the
 * highest byte that was ever handed out of it:
 *
 *   start       low                             high              end
 *     |          |== block ==|     |== block ==|                   |
 *                |<-------- footprint -------->|
 */
#ifndef HEAPLAB_FOOTPRINT_H
#define HEAPLAB_FOOTPRINT_H

#include "engines/engine.h"

enum area_kind {
	AREA_MAPPED,  /* by the allocator; it counts in whole pages */
	AREA_SEGMENT, /* given to it */
	AREA_FOUND    /* under a block: a static array, say */
};

/* Notes where sbrk()'s break is, before the allocator can move it. */
void areas_start(void);

/* A heap like CS:APP's, at @start. No block may lie between its end and @limit. */
void areas_add_break(const void *start, size_t (*size)(void),
		     const void *limit);

void areas_add(const void *start, size_t size, enum area_kind kind);
void areas_forget(const void *start, size_t size);
void areas_move(const void *from, size_t old_size, const void *to, size_t size);

/* The size of the memory that the allocator took, if it did so only once; or 0. */
size_t areas_fixed_size(void);

/* An engine's observe(). */
const char *areas_observe(const void *old, size_t old_size, const void *block,
			  size_t size, struct observation *observation);

#endif /* HEAPLAB_FOOTPRINT_H */
