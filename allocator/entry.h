/*
 * The fast path as the entry points use it, both myalloc() and malloc(). Builds
 * that count or check every call send them all down the slow path instead.
 */
#ifndef MYALLOC_ENTRY_H
#define MYALLOC_ENTRY_H

#include "guard.h"
#include "small.h"

#define HAS_FAST_PATH (!HAS_CHECKS && !MYALLOC_COUNT_CALLS)

static ALWAYS_INLINE bool alloc_fast(size_t size, void **out)
{
	return HAS_FAST_PATH && small_alloc_fast(size, out);
}

static ALWAYS_INLINE bool free_fast(const void *ptr)
{
	return HAS_FAST_PATH && small_free_fast(ptr);
}

/* What myalloc() and myfree() do when those two decline. */
void *myalloc_alloc_slow(size_t size);
int myalloc_free_slow(void *ptr);

#endif /* MYALLOC_ENTRY_H */
