/* Putting large blocks into a cache, and taking them out. See cache.h. */
#include "allocator/core/shared_heap.h"
#include "cache.h"

/* How far down a stack myalloc_cache_take_entry() looks. */
#define SEARCH_DEPTH 8

/*
 * realloc() lets a cache collect this many blocks of one size. With a lower
 * limit, threads that double their buffers would miss the cache too often.
 */
#define SURPLUS_DEPTH 32

static void set_link(_Atomic uintptr_t *link, size_t cls, const void *block)
{
	WRITE_ONCE(*link,
		   LARGE_CACHED | cls << LARGE_CLASS_SHIFT | (uintptr_t)block);
}

static void push(struct cache *cache, struct span block)
{
	unsigned int cls = large_class_of(block.size);

	set_link(large_entry_of(block.start), cls,
		 linked_block(&cache->top[cls]));
	set_link(&cache->top[cls], cls, block.start);
	WRITE_ONCE(cache->bytes, READ_ONCE(cache->bytes) + block.size);
	cache->blocks++;
}

/* Remove the block of class @cls that @link leads to. */
static inline struct span unlink_block(struct cache *cache, unsigned int cls,
				       _Atomic uintptr_t *link)
{
	struct span block = { linked_block(link), large_class_size(cls) };
	_Atomic uintptr_t *entry = large_entry_of(block.start);

	WRITE_ONCE(*link, READ_ONCE(*entry));
	WRITE_ONCE(*entry, 0);
	WRITE_ONCE(cache->bytes, READ_ONCE(cache->bytes) - block.size);
	cache->blocks--;
	return block;
}

/* Try the request's own class, and then those that are not much bigger. */
static struct span pop(struct cache *cache, size_t size, size_t alignment)
{
	unsigned int cls = large_class_of(max_size(size, LARGE_MIN));

	do {
		const void *top = linked_block(&cache->top[cls]);

		if (top && is_aligned((uintptr_t)top, alignment))
			return unlink_block(cache, cls, &cache->top[cls]);
	} while (++cls < LARGE_CLASS_COUNT &&
		 wastes_little(large_class_size(cls), size));
	return (struct span){ 0 };
}

void *myalloc_cache_alloc(struct cache *cache, size_t size, size_t alignment)
{
	struct span block;
	size_t hits;

	if (!spin_trylock(&cache->state.lock))
		return NULL;
	block = pop(cache, size, alignment);
	hits = cache->hits += block.start != NULL;
	spin_unlock(&cache->state.lock);
	if (!block.start)
		return NULL;

	page_map_set_large(block.start, block.size);
	if (hits % CALLS_PER_LOOK == 0)
		myalloc_reclaim_by_age();
	return block.start;
}

bool myalloc_cache_add(struct cache *cache, struct span block)
{
	size_t lacking;
	bool has_room;

	if (!spin_trylock(&cache->state.lock))
		return false;
	lacking = excess(READ_ONCE(cache->bytes) + block.size, cache->claim);
	has_room =
		!lacking || myalloc_claim(cache->scope, cache->claim, lacking);
	if (has_room) {
		cache->claim += lacking;
		push(cache, block);
	}
	spin_unlock(&cache->state.lock);

	/* A cache stays in the queue for as long as it has a claim. */
	if (has_room && lacking) {
		queue_shrinker(&cache->state.shrinker);
		myalloc_reclaim(lacking);
	}
	return has_room;
}

void *myalloc_cache_take_entry(struct cache *cache,
			       const _Atomic uintptr_t *entry,
			       const void *limit)
{
	size_t cls = (READ_ONCE(*entry) ^ LARGE_CACHED) >> LARGE_CLASS_SHIFT;
	_Atomic uintptr_t *link;
	void *found = NULL;

	if (cls >= LARGE_CLASS_COUNT || !spin_trylock(&cache->state.lock))
		return NULL;
	link = &cache->top[cls];
	for (int i = 0; i < SEARCH_DEPTH && !found && linked_block(link); i++) {
		_Atomic uintptr_t *next = large_entry_of(linked_block(link));

		if (next == entry && linked_block(link) < limit)
			found = unlink_block(cache, (unsigned int)cls, link)
					.start;
		link = next;
	}
	spin_unlock(&cache->state.lock);
	return found;
}

void *myalloc_cache_take_surplus(struct cache *cache, size_t size)
{
	unsigned int cls = large_class_of(size);
	_Atomic uintptr_t *link = &cache->top[cls];
	void *found = NULL;

	if (!spin_trylock(&cache->state.lock))
		return NULL;
	for (int i = 0; i < SURPLUS_DEPTH && linked_block(link); i++)
		link = large_entry_of(linked_block(link));
	if (linked_block(link))
		found = unlink_block(cache, cls, link).start;
	spin_unlock(&cache->state.lock);
	return found;
}

/* The claim falls too, so the cache's thread must ask before it refills it. */
struct span myalloc_cache_take(struct cache *cache)
{
	struct span block = { 0 };

	if (!spin_trylock(&cache->state.lock))
		return block;
	for (unsigned int cls = 0; cache->blocks && !block.start; cls++) {
		if (linked_block(&cache->top[cls]))
			block = unlink_block(cache, cls, &cache->top[cls]);
	}
	myalloc_unclaim(cache->claim - READ_ONCE(cache->bytes));
	cache->claim = READ_ONCE(cache->bytes);
	spin_unlock(&cache->state.lock);
	return block;
}

static size_t count(struct shrinker *shrinker)
{
	struct cache *cache =
		container_of(shrinker, struct cache, state.shrinker);

	return READ_ONCE(cache->bytes);
}

/* If the cache's thread keeps refilling it meanwhile, it counts as busy. */
static bool shrink(struct shrinker *shrinker)
{
	struct cache *cache =
		container_of(shrinker, struct cache, state.shrinker);
	struct span block;
	size_t freed = 0;
	bool is_empty;

	while (freed < CACHE_MAX && (block = myalloc_cache_take(cache)).start) {
		myalloc_shared_heap_free(block.start);
		freed += block.size;
	}
	if (!spin_trylock(&cache->state.lock))
		return false;
	is_empty = !cache->claim;
	spin_unlock(&cache->state.lock);
	return is_empty;
}

void myalloc_cache_init(struct cache *cache, enum cache_scope scope)
{
	*cache = (struct cache){ .state.shrinker.count = count,
				 .state.shrinker.shrink = shrink,
				 .scope = scope };
}
