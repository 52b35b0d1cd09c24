/*
 * Allocate, free, measure and resize a block with red zones around it, or
 * without. In builds that have checks, the public functions call these in place
 * of those of route.h.
 *
 *   guarded    debug builds: red zones, quarantine, stacks   red_zones.c
 *   unguarded  MYALLOC_GUARDS=0, or a release build with     no_red_zones.c
 *              AddressSanitizer: a tool is told what is freed
 */
#ifndef MYALLOC_RED_ZONES_H
#define MYALLOC_RED_ZONES_H

#include "allocator/core/options.h"
#include "allocator/route.h"
#include "vmalloc/debug/vm_blocks.h"

#define HAS_CHECKS (MYALLOC_DEBUG || UNDER_ASAN)

/* Fixed from the first allocation until allocator_cleanup(). */
#define GUARDS_ON (MYALLOC_DEBUG && option(ALLOCATOR_OPT_GUARDS))

void *myalloc_guarded_alloc(size_t size, size_t alignment, bool zero);
bool myalloc_guarded_free(void *ptr);
size_t myalloc_guarded_size(const void *ptr);
void *myalloc_guarded_resize(void *ptr, size_t size, size_t alignment);

void *myalloc_unguarded_alloc(size_t size, size_t alignment, bool zero);
bool myalloc_unguarded_free(void *ptr);
void *myalloc_unguarded_resize(void *ptr, size_t old_size, size_t size,
			       size_t alignment);

/* Zero a block for a tool to see, without touching the pages of a big one. */
void myalloc_zero_for_tools(void *ptr, size_t size);

void myalloc_guard_init(void);

/* Really free the blocks in quarantine. */
void myalloc_guard_shrink(void);

/* Take the red zones and the quarantine out of the counts of live blocks. */
void myalloc_guard_discount(allocator_stats_t *stats);

static inline void *checked_alloc(size_t size, size_t alignment, bool zero)
{
	if (GUARDS_ON)
		return myalloc_guarded_alloc(size, alignment, zero);
	return myalloc_unguarded_alloc(size, alignment, zero);
}

static inline bool checked_free(void *ptr)
{
	return GUARDS_ON ? myalloc_guarded_free(ptr)
			 : myalloc_unguarded_free(ptr);
}

static inline size_t checked_size(const void *ptr)
{
	return GUARDS_ON ? myalloc_guarded_size(ptr) : myalloc_route_size(ptr);
}

static inline void *checked_resize(void *ptr, size_t old_size, size_t size,
				   size_t alignment)
{
	if (GUARDS_ON)
		return myalloc_guarded_resize(ptr, size, alignment);
	return myalloc_unguarded_resize(ptr, old_size, size, alignment);
}

/* For memory that the allocator uses itself, which is never guarded. */
static inline void *unguarded_alloc(size_t size, size_t alignment, bool zero)
{
	if (HAS_CHECKS)
		return myalloc_unguarded_alloc(size, alignment, zero);
	return myalloc_route_alloc(size, alignment, zero);
}

static inline bool unguarded_free(void *ptr)
{
	return HAS_CHECKS ? myalloc_unguarded_free(ptr)
			  : myalloc_route_free(ptr);
}

/* A block that has only moved is not a new one to a leak check. */
static inline void debug_on_move(const void *to, const void *from)
{
	if (GUARDS_ON)
		vm_block_moved(to, from);
}

static inline void debug_on_trim(void)
{
	if (GUARDS_ON)
		myalloc_guard_shrink();
}

#endif /* MYALLOC_RED_ZONES_H */
