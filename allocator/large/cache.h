/*
 * A cache of freed large blocks, with a stack for each size class.
 *
 * Each thread has one cache, and all threads share one more. The stacks are
 * linked through the blocks' entries in the page map, so the blocks themselves
 * are never read or written.
 *
 *   top[8 KiB]  --> C --> B --> A
 *   top[9 KiB]
 *   top[10 KiB] --> E --> D
 *
 * A hit gives the block that was freed last, which is the likeliest to be in the
 * processor's caches. No call waits for a cache's lock: a busy cache is a miss.
 */
#ifndef MYALLOC_CACHE_H
#define MYALLOC_CACHE_H

#include <stdalign.h>

#include "allocator/core/page_map.h"
#include "allocator/core/reclaim.h"
#include "allocator/core/thread.h"

struct cache {
	alignas(CACHE_LINE) struct thread_state state;
	enum cache_scope scope;

	/* Under the lock. */
	atomic_size_t bytes; /* reclaim also reads it without the lock */
	size_t claim; /* what it may hold without asking: see myalloc_claim() */
	unsigned int blocks;
	_Atomic uintptr_t top[LARGE_CLASS_COUNT];
	size_t hits;

	/* Requests that no cache served. Only the cache's thread writes it. */
	atomic_size_t misses;
};

void myalloc_cache_init(struct cache *cache, enum cache_scope scope);

/* A block for @size, which is at most LARGE_CLASS_MAX, made live; or NULL. */
void *myalloc_cache_alloc(struct cache *cache, size_t size, size_t alignment);

/* Keep a live block of at most LARGE_CLASS_MAX bytes, if there is room. */
bool myalloc_cache_add(struct cache *cache, struct span block);

/* Remove any block. Its start is NULL if the cache is empty or busy. */
struct span myalloc_cache_take(struct cache *cache);

/*
 * Remove the block that has this @entry in the page map, if it starts below
 * @limit and is near the top of its stack. Returns it, or NULL.
 */
void *myalloc_cache_take_entry(struct cache *cache,
			       const _Atomic uintptr_t *entry,
			       const void *limit);

/* If many blocks of @size are cached, remove one and return it. Else NULL. */
void *myalloc_cache_take_surplus(struct cache *cache, size_t size);

/* The block that a link leads to. A link is a top, or a cached block's entry. */
static inline void *linked_block(const _Atomic uintptr_t *link)
{
	return (void *)(READ_ONCE(*link) % ((uintptr_t)1 << LARGE_CLASS_SHIFT));
}

#endif /* MYALLOC_CACHE_H */
