/*
 * The fast path as the entry points use it, both myalloc() and malloc(). Builds
 * that count or check every call send them all down the slow path instead.
 */
#ifndef MYALLOC_ENTRY_H
#define MYALLOC_ENTRY_H

#include "allocator/check/checker.h"
#include "allocator/large/large.h"
#include "allocator/small/small.h"

#define HAS_FAST_PATH (!HAS_CHECKS && !MYALLOC_COUNT_CALLS)

static ALWAYS_INLINE bool alloc_fast(size_t size, void **out)
{
	return HAS_FAST_PATH && small_alloc_fast(size, out);
}

static ALWAYS_INLINE bool free_fast(const void *ptr)
{
	return HAS_FAST_PATH && small_free_fast(ptr);
}

/* What myalloc() does when the fast path declines, short cuts included. */
void *myalloc_alloc_slow(size_t size);

/*
 * A free into another thread's slab, one that moves a slab, and one into the
 * thread's cache are common enough to get a short cut. It keeps errno.
 */
static ALWAYS_INLINE bool free_short_cut(void *ptr)
{
	struct entries at = entries_of(ptr);
	struct slab *slab;

	if (!HAS_FAST_PATH || !at.leaf)
		return false;
	slab = slab_in(at);
	return slab ? small_free(slab, owner_in(at), ptr)
		    : large_free_cached(ptr, large_entry_in(at));
}

/* All of myfree() but those two. */
int myalloc_free_slow(void *ptr);

#endif /* MYALLOC_ENTRY_H */
