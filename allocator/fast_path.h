/*
 * The fast path of allocating and of freeing, and the way into the slow path.
 *
 * Both myalloc() and malloc() use these. A build that counts or checks every
 * call has no fast path.
 */
#ifndef MYALLOC_FAST_PATH_H
#define MYALLOC_FAST_PATH_H

#include "allocator/check/checker.h"
#include "allocator/small/small.h"

#define HAS_FAST_PATH (!HAS_CHECKS && !MYALLOC_COUNT_CALLS)

static ALWAYS_INLINE bool alloc_fast(size_t size, size_t alignment, void **out)
{
	return HAS_FAST_PATH && small_alloc_fast(size, alignment, out);
}

static ALWAYS_INLINE bool free_fast(const void *ptr)
{
	return HAS_FAST_PATH && small_free_fast(ptr);
}

/* The slow paths, which handle every case. @alignment is a power of two. */
void *myalloc_alloc_slow(size_t size, size_t alignment, bool zero);
int myalloc_free_slow(void *ptr);

#endif /* MYALLOC_FAST_PATH_H */
