/* The operations on a cache of large blocks other than a hit. See cache.h. */
#include "allocator/core/backing.h"
#include "cache.h"

/* A shared count of bytes would be written on every call, so claim ahead. */
#define CLAIM_AHEAD_FRACTION 4

/* How far down a stack remove_in() looks. */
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

static struct span remove_any(struct cache *cache)
{
	if (!cache->blocks)
		return (struct span){ 0 };
	do {
		cache->hand = (cache->hand + 1) % LARGE_CLASS_COUNT;
	} while (!linked_block(&cache->top[cache->hand]));
	return cache_unlink(cache, cache->hand, &cache->top[cache->hand]);
}

static struct span remove_in(struct cache *cache, struct span range)
{
	for (unsigned int cls = 0; cls < LARGE_CLASS_COUNT; cls++) {
		_Atomic uintptr_t *link = &cache->top[cls];
		const void *block;

		for (int i = 0;
		     i < SEARCH_DEPTH && (block = linked_block(link)); i++) {
			if (range_holds(range.start, range.size, block))
				return cache_unlink(cache, cls, link);
			link = large_entry_of(block);
		}
	}
	return (struct span){ 0 };
}

struct span myalloc_cache_take(struct cache *cache, const struct span *range)
{
	struct span block = { 0 };

	if (cache && spin_trylock(&cache->state.lock)) {
		block = range ? remove_in(cache, *range) : remove_any(cache);
		spin_unlock(&cache->state.lock);
	}
	return block;
}

/*
 * The claim goes down with each block, so the cache's thread cannot fill it
 * again without asking. If that thread keeps asking, the cache counts as busy.
 */
static bool shrink(struct shrinker *shrinker)
{
	struct cache *cache =
		container_of(shrinker, struct cache, state.shrinker);

	for (size_t i = 0; i <= CACHE_BLOCKS_MAX; i++) {
		struct span block;

		if (!spin_trylock(&cache->state.lock))
			break;
		block = remove_any(cache);
		myalloc_unclaim(cache->scope, cache->claim - cache->bytes);
		cache->claim = cache->bytes;
		spin_unlock(&cache->state.lock);

		if (!block.start)
			return true;
		myalloc_backing_free(block.start);
	}
	return false;
}

void myalloc_cache_init(struct cache *cache, enum cache_scope scope)
{
	*cache = (struct cache){ .state.shrinker.shrink = shrink,
				 .scope = scope };
}
