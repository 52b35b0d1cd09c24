/*
 * Giant blocks: those of 32 MiB and more, each in a region of its own.
 *
 * A giant can grow by remapping its pages instead of copying them. A label on
 * the region says that it is a giant.
 *
 * The giant that was freed last is cached, if it is small enough, until the
 * next one is wanted.
 */
#ifndef MYALLOC_GIANT_H
#define MYALLOC_GIANT_H

#include "allocator/core/size_class.h"

/* Counted without a lock, and so exact only when no call is in progress. */
struct giant_totals {
	size_t live_count, live_bytes, cached_bytes, hits, misses;
	size_t peak_count, peak_bytes; /* the most that were live at once */
};

/* Is the block too big, or too strictly aligned, to be a large one? */
static inline bool is_giant(size_t size, size_t alignment)
{
	return large_round_up(size) >= GIANT_MIN || alignment >= GIANT_MIN;
}

void myalloc_giants_init(void);
void myalloc_giants_cleanup(void);

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_giant_alloc(size_t size, size_t alignment, bool zero);

/* These take any pointer, and give 0 or false unless it is a live giant. */
size_t myalloc_giant_size(const void *ptr);
bool myalloc_giant_free(void *ptr);

/* The live block's new address, or NULL. Only growth moves it, to any page. */
void *myalloc_giant_resize(struct span block, size_t size);

struct giant_totals myalloc_giant_totals(void);

#endif /* MYALLOC_GIANT_H */
