/*
 * A cache of freed large blocks: a stack for each class. Each thread has one,
 * and all share one more. The stacks run through the blocks' entries in the
 * page map, so the blocks themselves are never read or written.
 *
 *   top[8 KiB]  --> C --> B --> A
 *   top[9 KiB]
 *   top[10 KiB] --> E --> D
 *
 * A hit is a few loads and stores, and gives the block freed last, which is the
 * likeliest to be in the processor's caches. No call waits for a cache's lock:
 * a busy cache is a miss.
 */
#ifndef MYALLOC_CACHE_H
#define MYALLOC_CACHE_H

#include <stdalign.h>

#include "allocator/core/page_map.h"
#include "allocator/core/reclaim.h"
#include "allocator/core/thread.h"

#define THREAD_CACHE_BYTES (8 * MIB)

/* One call may have to free them all. */
#define CACHE_BLOCKS_MAX (THREAD_CACHE_BYTES / LARGE_MIN)

struct cache {
	alignas(CACHE_LINE) struct thread_state state;
	enum cache_scope scope;

	/* Under the lock. */
	size_t bytes;
	size_t claim; /* what it may hold without asking: see myalloc_claim() */
	unsigned int blocks;
	unsigned int hand; /* the class that gives up a block next */
	_Atomic uintptr_t top[LARGE_CLASS_COUNT];
	size_t hits; /* apart from @bytes, or gcc updates both as one vector */
};

void myalloc_cache_init(struct cache *cache, enum cache_scope scope);

/* Keep a block that is no longer live, claiming more room if need be. */
bool myalloc_cache_add(struct cache *cache, struct span block);

/*
 * Remove a block, if there is a @cache and it has one: with a @range, one that
 * starts there and was freed lately; else one of the next class in turn.
 */
struct span myalloc_cache_take(struct cache *cache, const struct span *range);

/* The block that a link leads to: a top, or the entry of a cached block. */
static inline void *linked_block(const _Atomic uintptr_t *link)
{
	return (void *)(READ_ONCE(*link) & ~LARGE_CACHED);
}

/* With the lock held: remove the block of class @cls that @link leads to. */
static ALWAYS_INLINE struct span
cache_unlink(struct cache *cache, unsigned int cls, _Atomic uintptr_t *link)
{
	struct span block = { linked_block(link), large_class_size(cls) };

	WRITE_ONCE(*link, READ_ONCE(*large_entry_of(block.start)));
	cache->bytes -= block.size;
	cache->blocks--;
	return block;
}

/* With the lock held: make live a block that suits @size, if there is one. */
static ALWAYS_INLINE void *cache_pop(struct cache *cache, size_t size,
				     size_t alignment)
{
	unsigned int cls = large_class_of(max_size(size, LARGE_MIN));
	struct span block;

	while (!(block.start = linked_block(&cache->top[cls])) ||
	       !is_aligned((uintptr_t)block.start, alignment)) {
		if (++cls == LARGE_CLASS_COUNT ||
		    !block_suits(large_class_size(cls), size))
			return NULL;
	}
	block = cache_unlink(cache, cls, &cache->top[cls]);
	page_map_set_large(block.start, block.size);
	cache->hits++;
	return block.start;
}

/* With the lock held: add the @block that has this @entry, if there is room. */
static ALWAYS_INLINE bool cache_push(struct cache *cache, struct span block,
				     _Atomic uintptr_t *entry)
{
	_Atomic uintptr_t *top = &cache->top[large_class_of(block.size)];

	if (cache->bytes + block.size > cache->claim)
		return false;
	WRITE_ONCE(*entry, READ_ONCE(*top));
	WRITE_ONCE(*top, LARGE_CACHED | (uintptr_t)block.start);
	cache->bytes += block.size;
	cache->blocks++;
	return true;
}

/* A live block for @size, which is at most LARGE_CLASS_MAX; or NULL. */
static ALWAYS_INLINE void *cache_alloc(struct cache *cache, size_t size,
				       size_t alignment)
{
	size_t hits;
	void *block;

	if (!spin_trylock(&cache->state.lock))
		return NULL;
	block = cache_pop(cache, size, alignment);
	hits = cache->hits;
	spin_unlock(&cache->state.lock);

	if (block && hits % CALLS_PER_LOOK == 0)
		myalloc_reclaim_by_age();
	return block;
}

#endif /* MYALLOC_CACHE_H */
