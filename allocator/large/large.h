/* Large blocks, of 8 KiB to 32 MiB: from a cache, or else from the heap. */
#ifndef MYALLOC_LARGE_H
#define MYALLOC_LARGE_H

#include "cache.h"

/* Every cache is a state of this kind. */
extern HIDDEN struct state_kind myalloc_caches;
extern HIDDEN struct cache myalloc_shared_cache;

/* NULL until the thread allocates a large block. */
extern HIDDEN __thread void *myalloc_thread_cache;

/* With the registry's mutex held. */
void myalloc_large_init(void);

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_large_alloc(size_t size, size_t alignment, bool zero);

/* Free a live block, whose size the page map gave. */
void myalloc_large_free(struct span block);

/* Resize a live block where it is. Returns false if it cannot be done. */
bool myalloc_large_resize(struct span block, size_t size);

/* Takes any @size. Returns a block from this thread's cache, or NULL. */
static inline void *large_alloc_from_own_cache(size_t size, size_t alignment)
{
	if (is_small(size) || size > LARGE_CLASS_MAX || !myalloc_thread_cache)
		return NULL;
	return myalloc_cache_alloc(myalloc_thread_cache, size, alignment);
}

#endif /* MYALLOC_LARGE_H */
