/* Allocating, resizing and freeing large blocks. See large.h. */
#include "allocator/core/shared_heap.h"
#include "large.h"
#include "allocator/core/pages.h"

struct cache myalloc_shared_cache;
__thread void *myalloc_thread_cache;

static void *alloc_cached(size_t size, size_t alignment)
{
	struct cache *own = myalloc_thread_cache;
	void *start;

	if (!own && !(own = myalloc_thread_attach(&myalloc_caches)))
		return myalloc_cache_alloc(&myalloc_shared_cache, size,
					   alignment);

	start = myalloc_cache_alloc(own, size, alignment);
	if (!start)
		start = myalloc_cache_alloc(&myalloc_shared_cache, size,
					    alignment);
	if (!start)
		WRITE_ONCE(own->misses, READ_ONCE(own->misses) + 1);
	return start;
}

void *myalloc_large_alloc(size_t size, size_t alignment, bool zero)
{
	void *start = NULL;

	if (alignment <= LARGE_ALIGNMENT)
		alignment = MEM_BLOCK_ALIGNMENT; /* any block will do */
	if (size <= LARGE_CLASS_MAX)
		start = alloc_cached(size, alignment);
	if (start) {
		if (zero)
			myalloc_pages_zero(start, size);
		return start;
	}

	size = large_round_up(size);
	start = myalloc_pages_alloc(size, alignment, zero);
	if (start)
		page_map_set_large(start, size);
	return start;
}

/*
 * Above the classes, sizes seldom repeat. Such a block is of more use merged
 * with its neighbours in the heap.
 */
static void share_or_free(struct span block)
{
	if (block.size <= LARGE_CLASS_MAX &&
	    myalloc_cache_add(&myalloc_shared_cache, block))
		return;
	page_map_clear_large(block.start);
	myalloc_shared_heap_free(block.start);
	myalloc_reclaim(block.size);
}

void myalloc_large_free(struct span block)
{
	if (block.size <= LARGE_CLASS_MAX && myalloc_thread_cache &&
	    myalloc_cache_add(myalloc_thread_cache, block))
		return;
	share_or_free(block);
}

/* To the program a cached block is free memory, but to the heap it is not. */
static bool free_if_cached(const _Atomic uintptr_t *entry, const void *limit)
{
	void *start = NULL;

	if (myalloc_thread_cache)
		start = myalloc_cache_take_entry(myalloc_thread_cache, entry,
						 limit);
	if (!start)
		start = myalloc_cache_take_entry(&myalloc_shared_cache, entry,
						 limit);
	if (start)
		myalloc_shared_heap_free(start);
	return start;
}

/*
 * Free the cached blocks that start from @from up to @to. Returns false if a
 * block there is in use, which saves asking the heap under its mutex.
 */
static bool free_cached_between(const char *from, const char *to)
{
	for (; from < to; from += LARGE_MIN - (uintptr_t)from % LARGE_MIN) {
		struct entries at = entries_of(from);
		uintptr_t entry = at.leaf ? READ_ONCE(*large_entry_in(at)) : 0;

		if (entry & LARGE_LIVE)
			return entry % LARGE_MIN -
				       (uintptr_t)from % LARGE_MIN >=
			       (size_t)(to - from);
		if (at.leaf && slab_in(at))
			return false;
		if (entry && !free_if_cached(large_entry_in(at), to))
			break;
	}
	return true;
}

/*
 * A block that cannot grow in place will be copied, and then freed. If many
 * buffers grow together, nobody asks for their old size again, so such blocks
 * must not pile up in the cache.
 */
static void limit_outgrown(size_t size)
{
	void *start = NULL;

	if (size <= LARGE_CLASS_MAX && myalloc_thread_cache)
		start = myalloc_cache_take_surplus(myalloc_thread_cache, size);
	if (start)
		myalloc_shared_heap_free(start);
}

bool myalloc_large_resize(struct span block, size_t size)
{
	size_t rounded = large_round_up(size);
	char *start = block.start;

	if (rounded == block.size)
		return true;
	if (!free_cached_between(start + block.size, start + rounded) ||
	    myalloc_pages_resize(start, rounded)) {
		limit_outgrown(block.size);
		return size <= block.size;
	}
	page_map_set_large(start, rounded);
	myalloc_reclaim(max_size(block.size, rounded));
	return true;
}

static void **tls_slot(void)
{
	return &myalloc_thread_cache;
}

static void init_cache(void *cache)
{
	myalloc_cache_init(cache, cache == &myalloc_shared_cache
					  ? CACHE_SHARED
					  : CACHE_OF_THREAD);
}

/* Whatever a busy lock leaves behind is still queued for shrinking. */
static void exit_cache(void *state)
{
	struct cache *cache = state;
	struct span block;

	while ((block = myalloc_cache_take(cache)).start)
		share_or_free(block);

	spin_lock(&cache->state.lock);
	spin_lock(&myalloc_shared_cache.state.lock);
	myalloc_shared_cache.hits += cache->hits;
	cache->hits = 0;
	myalloc_shared_cache.misses += atomic_exchange(&cache->misses, 0);
	spin_unlock(&myalloc_shared_cache.state.lock);
	spin_unlock(&cache->state.lock);
}

struct state_kind myalloc_caches = {
	.size = sizeof(struct cache),
	.tls_slot = tls_slot,
	.init = init_cache,
	.exit = exit_cache,
};

void myalloc_large_init(void)
{
	myalloc_threads_add_kind(&myalloc_caches, &myalloc_shared_cache.state);
}
