/* The operations on a cache of large blocks other than a hit. See cache.h. */
#include <string.h>

#include "backing.h"
#include "cache.h"

/* A shared count of bytes would be written on every call, so claim ahead. */
#define CLAIM_AHEAD_FRACTION 4

/* How far down a stack myalloc_cache_take_in() looks. */
#define SEARCH_DEPTH 8

static void claim_room(struct cache *cache, size_t size)
{
	size_t need = cache->bytes + size;
	size_t claim = need + cache->bytes / CLAIM_AHEAD_FRACTION;

	claim = min_size(claim, cache->scope == SCOPE_THREAD
					? THREAD_CACHE_BYTES
					: SHARED_CLAIMS_MAX);
	if (need > cache->claim && need <= claim &&
	    myalloc_claim(cache->scope, claim - cache->claim))
		cache->claim = claim;
}

bool myalloc_cache_add(struct cache *cache, struct span block)
{
	bool kept;

	if (!spin_trylock(&cache->state.lock))
		return false;
	claim_room(cache, block.size);
	kept = cache->blocks < CACHE_BLOCKS_MAX &&
	       cache_push(cache, block, large_entry_of(block.start));
	spin_unlock(&cache->state.lock);

	queue_shrinker(&cache->state.shrinker);
	return kept;
}

/* Remove the block that follows @before, or the top one if that is NULL. */
static struct span remove_after(struct cache *cache, unsigned int cls,
				const void *before)
{
	struct span block = { before ? next_cached(before) : cache->top[cls],
			      large_class_size(cls) };
	void *next = next_cached(block.start);

	if (before)
		WRITE_ONCE(*large_entry_of(before), (uintptr_t)next);
	else
		cache->top[cls] = next;
	cache->bytes -= block.size;
	cache->blocks--;
	return block;
}

struct span myalloc_cache_take_any(struct cache *cache)
{
	struct span block = { 0 };

	if (!spin_trylock(&cache->state.lock))
		return block;
	while (cache->blocks && !block.start) {
		cache->hand = (cache->hand + 1) % LARGE_CLASS_COUNT;
		if (cache->top[cache->hand])
			block = remove_after(cache, cache->hand, NULL);
	}
	spin_unlock(&cache->state.lock);
	return block;
}

static struct span remove_in(struct cache *cache, struct span range)
{
	for (unsigned int cls = 0; cls < LARGE_CLASS_COUNT; cls++) {
		void *before = NULL, *block = cache->top[cls];

		for (size_t i = 0; block && i < SEARCH_DEPTH; i++) {
			if (range_holds(range.start, range.size, block))
				return remove_after(cache, cls, before);
			before = block;
			block = next_cached(block);
		}
	}
	return (struct span){ 0 };
}

struct span myalloc_cache_take_in(struct cache *cache, struct span range)
{
	struct span block = { 0 };

	if (spin_trylock(&cache->state.lock)) {
		block = remove_in(cache, range);
		spin_unlock(&cache->state.lock);
	}
	return block;
}

static void make_empty(struct cache *cache)
{
	memset(cache->top, 0, sizeof(cache->top));
	cache->bytes = 0;
	cache->blocks = 0;
	cache->claim = 0;
}

/* The stacks are taken whole, and freed with no lock held. */
static bool shrink(struct shrinker *shrinker)
{
	struct cache *cache =
		container_of(shrinker, struct cache, state.shrinker);
	void *top[LARGE_CLASS_COUNT];

	if (!spin_trylock(&cache->state.lock))
		return false;
	memcpy(top, cache->top, sizeof(top));
	myalloc_unclaim(cache->scope, cache->claim);
	make_empty(cache);
	spin_unlock(&cache->state.lock);

	for (size_t cls = 0; cls < LARGE_CLASS_COUNT; cls++) {
		for (void *block = top[cls]; block; block = top[cls]) {
			top[cls] = next_cached(block);
			myalloc_backing_free(block);
		}
	}
	return true;
}

void myalloc_cache_init(struct cache *cache, enum cache_scope scope)
{
	cache->state.shrinker.shrink = shrink;
	cache->scope = scope;
	cache->hand = 0;
	cache->hits = 0;
	make_empty(cache);
}
