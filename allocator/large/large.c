/* Large blocks: from the thread's cache, the shared cache, or the heap. */
#include "allocator/core/backing.h"
#include "large.h"
#include "allocator/core/pages.h"

struct cache myalloc_shared_cache;
__thread void *myalloc_thread_cache;
atomic_size_t myalloc_cache_misses;

static void *alloc_cached(size_t size, size_t alignment)
{
	void *start = NULL;

	if (myalloc_thread_cache || myalloc_thread_attach(&myalloc_caches))
		start = cache_alloc(myalloc_thread_cache, size, alignment);
	if (!start)
		start = cache_alloc(&myalloc_shared_cache, size, alignment);
	if (!start)
		atomic_fetch_add(&myalloc_cache_misses, 1);
	return start;
}

void *myalloc_large_alloc(size_t size, size_t alignment, bool zero)
{
	size_t rounded = large_round_up(size);
	void *start = NULL;

	if (alignment <= LARGE_ALIGNMENT)
		alignment = MEM_BLOCK_ALIGNMENT; /* any block will do */
	if (rounded <= LARGE_CLASS_MAX)
		start = alloc_cached(size, alignment);
	if (start) {
		if (zero)
			myalloc_pages_zero(start, size);
		return start;
	}

	start = myalloc_pages_alloc(rounded, alignment, zero);
	if (start)
		page_map_set_large(start, rounded);
	return start;
}

/*
 * Above the classes, sizes seldom repeat. Such a block is of more use merged
 * with its neighbours in the heap.
 */
static void pass_on(struct span block)
{
	if (block.size > LARGE_CLASS_MAX ||
	    !myalloc_cache_add(&myalloc_shared_cache, block))
		myalloc_backing_free(block.start);
}

/*
 * A block that finds no room pushes out one other. So a cache that is full of
 * sizes that the program no longer uses soon holds those that it does.
 */
static bool keep_or_make_room(struct cache *cache, struct span block)
{
	if (myalloc_cache_add(cache, block))
		return true;

	if (!myalloc_may_claim(SCOPE_THREAD, block.size))
		myalloc_reclaim_room();
	block = myalloc_cache_take(cache, NULL);
	if (block.start)
		pass_on(block);
	return false;
}

void myalloc_large_free(struct span block)
{
	if (large_free_cached(block.start, large_entry_of(block.start)))
		return;

	page_map_set_large(block.start, 0);
	if (block.size > LARGE_CLASS_MAX || !myalloc_thread_cache ||
	    !keep_or_make_room(myalloc_thread_cache, block))
		pass_on(block);
	myalloc_reclaim(block.size);
}

/* To the program a cached block is free memory, but to the heap it is not. */
static bool free_cached_in(struct span range)
{
	struct span block = myalloc_cache_take(myalloc_thread_cache, &range);

	if (!block.start)
		block = myalloc_cache_take(&myalloc_shared_cache, &range);
	if (block.start)
		myalloc_backing_free(block.start);
	return block.start;
}

static bool is_followed_by_live_block(struct span block)
{
	const char *end = (char *)block.start + block.size;

	return page_map_large_size(end) || page_map_slab(end);
}

bool myalloc_large_resize(struct span block, size_t size)
{
	struct span resized = { block.start, large_round_up(size) };

	if (resized.size == block.size ||
	    (block.size <= LARGE_CLASS_MAX &&
	     block_suits(block.size, resized.size)))
		return true;

	while (heap_resize(myalloc_heap, resized.start, resized.size)) {
		if (is_followed_by_live_block(block) ||
		    !free_cached_in(resized))
			return size <= block.size;
	}
	page_map_set_large(resized.start, resized.size);
	myalloc_reclaim(max_size(block.size, resized.size));
	return true;
}

static void **home(void)
{
	return &myalloc_thread_cache;
}

static void init_cache(void *cache)
{
	myalloc_cache_init(cache, cache == &myalloc_shared_cache
					  ? SCOPE_SHARED
					  : SCOPE_THREAD);
}

/* Whatever a busy lock leaves behind is still queued for shrinking. */
static void exit_cache(void *state)
{
	struct cache *cache = state;
	struct span block;

	while ((block = myalloc_cache_take(cache, NULL)).start)
		pass_on(block);
	cache->state.shrinker.shrink(&cache->state.shrinker);
	myalloc_reclaim(THREAD_CACHE_BYTES);

	spin_lock(&cache->state.lock);
	spin_lock(&myalloc_shared_cache.state.lock);
	myalloc_shared_cache.hits += cache->hits;
	cache->hits = 0;
	spin_unlock(&myalloc_shared_cache.state.lock);
	spin_unlock(&cache->state.lock);
}

struct state_kind myalloc_caches = {
	.size = sizeof(struct cache),
	.home = home,
	.init = init_cache,
	.exit = exit_cache,
};

void myalloc_large_init(void)
{
	WRITE_ONCE(myalloc_cache_misses, 0);
	myalloc_threads_add_kind(&myalloc_caches, &myalloc_shared_cache.state);
}
