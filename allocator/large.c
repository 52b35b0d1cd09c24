/* Large blocks: from the thread's cache, the global cache, or the heap. */
#include <string.h>

#include "backing.h"
#include "global_cache.h"
#include "large.h"
#include "page_map.h"
#include "reclaim.h"

static struct span take_cached(size_t size)
{
	struct thread *self = thread_enter();
	struct span block = { 0 };

	if (self) {
		spin_lock(&self->lock);
		block = myalloc_block_cache_take(&self->cache, size);
		spin_unlock(&self->lock);
		thread_leave();
	}
	return block.start ? block : myalloc_global_cache_take(size);
}

void *myalloc_large_alloc(size_t size, size_t alignment, bool zero)
{
	size_t rounded = large_round_up(size);
	struct span block = { 0 };

	if (alignment <= LARGE_ALIGNMENT) {
		alignment = MEM_BLOCK_ALIGNMENT; /* any block will do */
		if (rounded <= LARGE_CLASS_MAX)
			block = take_cached(size);
	}

	if (!block.start) {
		block.size = rounded;
		block.start = myalloc_backing_take(rounded, alignment, zero);
		if (!block.start)
			return NULL;
	} else if (zero) {
		memset(block.start, 0, size);
	}

	page_map_set_large(block.start, block.size);
	return block.start;
}

static void shrink_and_unlock(struct thread *thread, size_t max_bytes)
{
	for (;;) {
		struct span block =
			myalloc_block_cache_evict(&thread->cache, max_bytes);

		spin_unlock(&thread->lock);
		if (!block.start)
			return;
		myalloc_global_cache_put(block);
		spin_lock(&thread->lock);
	}
}

void myalloc_large_free(struct span block)
{
	struct thread *self = myalloc_self;

	page_map_set_large(block.start, 0);

	if (self == &myalloc_no_thread || block.size > LARGE_CLASS_MAX ||
	    is_over_soft_limit()) {
		myalloc_global_cache_put(block);
	} else {
		spin_lock(&self->lock);
		myalloc_block_cache_put(&self->cache, block);
		if (block_cache_is_within(&self->cache, THREAD_CACHE_BYTES)) {
			spin_unlock(&self->lock);
			return;
		}
		shrink_and_unlock(self, THREAD_CACHE_BYTES);
	}
	myalloc_reclaim_idle();
}

void myalloc_large_flush_thread(struct thread *thread)
{
	spin_lock(&thread->lock);
	shrink_and_unlock(thread, 0);
}

/* To the program a cached block is free memory, but to the heap it is not. */
static bool uncache_one(struct span range)
{
	struct thread *self = myalloc_self;
	struct span block = { 0 };

	if (self != &myalloc_no_thread) {
		spin_lock(&self->lock);
		block = myalloc_block_cache_take_in(&self->cache, range);
		spin_unlock(&self->lock);
	}
	if (!block.start) {
		block = myalloc_block_cache_take_in(myalloc_global_cache_lock(),
						    range);
		myalloc_global_cache_unlock();
	}
	if (block.start)
		myalloc_global_cache_release(block);
	return block.start;
}

static bool is_followed_by_live_block(char *ptr)
{
	const char *end = ptr + page_map_large_size(ptr);

	return page_map_large_size(end) || page_map_slab(end);
}

bool myalloc_large_resize(void *ptr, size_t size)
{
	size_t rounded = large_round_up(size);

	while (heap_resize(myalloc_heap, ptr, rounded)) {
		if (is_followed_by_live_block(ptr) ||
		    !uncache_one((struct span){ ptr, rounded }))
			return false;
	}
	page_map_set_large(ptr, rounded);
	myalloc_reclaim_idle();
	return true;
}
