/* Large blocks: from the thread's cache, the shared cache, or the heap. */
#ifndef MYALLOC_LARGE_H
#define MYALLOC_LARGE_H

#include "cache.h"

/* Every cache is a state of this kind. */
extern HIDDEN struct state_kind myalloc_caches;
extern HIDDEN struct cache myalloc_shared_cache;

/* NULL until the thread allocates a large block. */
extern HIDDEN __thread void *myalloc_thread_cache;

/* Requests that a cache could have served, but did not. */
extern HIDDEN atomic_size_t myalloc_cache_misses;

/* With the registry's mutex held. */
void myalloc_large_init(void);

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_large_alloc(size_t size, size_t alignment, bool zero);

/* Free a live block, whose size the page map gave. */
void myalloc_large_free(struct span block);

/* Resize a live block where it is. Returns false if it cannot be done. */
bool myalloc_large_resize(struct span block, size_t size);

/* @size is not small. A block from the calling thread's cache, or NULL. */
static ALWAYS_INLINE void *large_alloc_cached(size_t size)
{
	if (size > LARGE_CLASS_MAX || !myalloc_thread_cache)
		return NULL;
	return cache_alloc(myalloc_thread_cache, size, ANY_ALIGNMENT);
}

/* True if @ptr, which has this @entry, was a live block and is now there. */
static ALWAYS_INLINE bool large_free_cached(void *ptr, _Atomic uintptr_t *entry)
{
	struct cache *cache = myalloc_thread_cache;
	struct span block = { ptr, large_size_in(entry, ptr) };
	bool kept;

	if (!block.size || block.size > LARGE_CLASS_MAX || !cache ||
	    !spin_take(&cache->state.lock))
		return false;
	kept = cache_push(cache, block, entry);
	spin_unlock(&cache->state.lock);
	return kept;
}

#endif /* MYALLOC_LARGE_H */
