/*
 * The node pool. A free object holds the link to the next one of its size, and
 * lists are refilled from the uncut end of the current chunk:
 *
 *   lists[0]   8 bytes --> [ ] -> [ ] -> NULL
 *   lists[1]  16 bytes --> NULL                   uncut     uncut_bytes
 *   ...                                             |<------------------->|
 *   lists[15]             chunk [ 20 x 8 | 20 x 24 |                     ]
 */
#include <pthread.h>
#include <string.h>

#include "node_pool.h"
#include "node_pool_holdings.h"
#include "oom.h"

#define REFILL_OBJECTS 20

/* A new chunk is this many refills, plus this fraction of all chunks so far. */
#define CHUNK_REFILLS 2
#define GROWTH_FRACTION 16

struct node {
	struct node *next;
};

struct node_pool {
	bool has_lock;
	pthread_mutex_t lock; /* guards all that follows */
	struct node *lists[NODE_POOL_LISTS];
	char *uncut;
	size_t uncut_bytes;
	struct holdings chunks;
	struct holdings large;
};

static void lock(node_pool_t *pool)
{
	if (pool->has_lock)
		pthread_mutex_lock(&pool->lock);
}

static void unlock(node_pool_t *pool)
{
	if (pool->has_lock)
		pthread_mutex_unlock(&pool->lock);
}

static bool is_large(size_t size)
{
	return size > NODE_POOL_MAX_SIZE;
}

static size_t round_up(size_t size)
{
	return align_up(size, NODE_POOL_ALIGNMENT);
}

static struct node **list_for(node_pool_t *pool, size_t size)
{
	return &pool->lists[(size - 1) / NODE_POOL_ALIGNMENT];
}

static void push(node_pool_t *pool, void *object, size_t size)
{
	struct node **list = list_for(pool, size), *node = object;

	node->next = *list;
	*list = node;
}

static void *pop(node_pool_t *pool, size_t size)
{
	struct node **list = list_for(pool, size), *node = *list;

	if (node)
		*list = node->next;
	return node;
}

/* Too little for the object in hand, but just right for a smaller list. */
static void save_leftover(node_pool_t *pool)
{
	if (pool->uncut_bytes)
		push(pool, pool->uncut, pool->uncut_bytes);
	pool->uncut_bytes = 0;
}

static size_t next_chunk_size(const node_pool_t *pool, size_t size)
{
	return CHUNK_REFILLS * REFILL_OBJECTS * size +
	       round_up(pool->chunks.bytes / GROWTH_FRACTION);
}

static bool take_chunk(node_pool_t *pool, size_t bytes)
{
	struct holding *chunk = myalloc_without_handler(sizeof(*chunk));

	if (!chunk)
		return false;
	chunk->size = bytes;
	chunk->start = myalloc_without_handler(bytes);
	if (!chunk->start) {
		myfree(chunk);
		return false;
	}
	node_pool_hold(&pool->chunks, chunk);
	pool->uncut = chunk->start;
	pool->uncut_bytes = bytes;
	return true;
}

/* Make a chunk of the smallest free object that is larger than @size. */
static bool scavenge(node_pool_t *pool, size_t size)
{
	while (!is_large(size += NODE_POOL_ALIGNMENT)) {
		pool->uncut = pop(pool, size);
		if (pool->uncut) {
			pool->uncut_bytes = size;
			return true;
		}
	}
	return false;
}

/* Fill the empty list for @size, which is rounded, if there is memory. */
static NOINLINE void refill(node_pool_t *pool, size_t size)
{
	size_t count;

	if (pool->uncut_bytes < size) {
		save_leftover(pool);
		if (!take_chunk(pool, next_chunk_size(pool, size)) &&
		    !scavenge(pool, size))
			return;
	}

	/* Last first, so that they are handed out in address order. */
	count = min_size(REFILL_OBJECTS, pool->uncut_bytes / size);
	for (size_t i = count; i--;)
		push(pool, pool->uncut + i * size, size);
	pool->uncut += count * size;
	pool->uncut_bytes -= count * size;
}

static void *alloc_small(node_pool_t *pool, size_t size)
{
	size_t wanted;
	void *ptr;

	do {
		lock(pool);
		if (unlikely(!*list_for(pool, size)))
			refill(pool, round_up(size));
		ptr = pop(pool, size);
		wanted = ptr ? 0 : next_chunk_size(pool, round_up(size));
		unlock(pool);
	} while (unlikely(!ptr) && myalloc_handler_made_room(wanted));
	return ptr ? ptr : fail_null(ENOMEM);
}

static void hold_large(node_pool_t *pool, struct holding *large)
{
	lock(pool);
	node_pool_hold(&pool->large, large);
	unlock(pool);
}

static struct holding *let_go_large(node_pool_t *pool, const void *ptr,
				    size_t size)
{
	struct holding *large;

	lock(pool);
	large = node_pool_let_go(&pool->large, ptr, size);
	unlock(pool);
	return large ? large : fail_null(EINVAL);
}

static NOINLINE void *alloc_large(node_pool_t *pool, size_t size)
{
	struct holding *large = myalloc(sizeof(*large));
	void *ptr = large ? myalloc(size) : NULL;

	if (!ptr) {
		myfree(large);
		return NULL;
	}
	large->start = ptr;
	large->size = size;
	hold_large(pool, large);
	return ptr;
}

static NOINLINE int free_large(node_pool_t *pool, void *ptr, size_t size)
{
	struct holding *large = let_go_large(pool, ptr, size);

	if (!large)
		return -1;
	myfree(large);
	return myfree(ptr);
}

static void *resize_large(node_pool_t *pool, void *ptr, size_t old_size,
			  size_t new_size)
{
	struct holding *large = let_go_large(pool, ptr, old_size);
	void *moved;

	if (!large)
		return NULL;
	moved = myrealloc(ptr, new_size);
	if (moved) {
		large->start = moved;
		large->size = new_size;
	}
	hold_large(pool, large);
	return moved;
}

node_pool_t *node_pool_create(bool enable_lock)
{
	node_pool_t *pool = mycalloc(1, sizeof(*pool));

	if (!pool)
		return NULL;
	pool->has_lock = enable_lock;
	pthread_mutex_init(&pool->lock, NULL);
	return pool;
}

void *node_pool_alloc(node_pool_t *pool, size_t size)
{
	if (!pool)
		return fail_null(EINVAL);
	if (!size)
		return NULL;
	if (is_large(size))
		return alloc_large(pool, size);
	return alloc_small(pool, size);
}

int node_pool_free(node_pool_t *pool, void *ptr, size_t size)
{
	if (!pool || (ptr && !size))
		return fail(EINVAL);
	if (!ptr)
		return 0;
	if (is_large(size))
		return free_large(pool, ptr, size);

	lock(pool);
	push(pool, ptr, size);
	unlock(pool);
	return 0;
}

void *node_pool_realloc(node_pool_t *pool, void *ptr, size_t old_size,
			size_t new_size)
{
	void *moved;

	if (!ptr)
		return node_pool_alloc(pool, new_size);
	if (!pool || !old_size)
		return fail_null(EINVAL);
	if (!new_size) {
		node_pool_free(pool, ptr, old_size);
		return NULL;
	}
	if (is_large(old_size) && is_large(new_size))
		return resize_large(pool, ptr, old_size, new_size);
	if (round_up(old_size) == round_up(new_size))
		return ptr;

	moved = node_pool_alloc(pool, new_size);
	if (moved) {
		memcpy(moved, ptr, min_size(old_size, new_size));
		node_pool_free(pool, ptr, old_size);
	}
	return moved;
}

int node_pool_destroy(node_pool_t *pool)
{
	if (!pool)
		return fail(EINVAL);
	node_pool_free_holdings(&pool->chunks);
	node_pool_free_holdings(&pool->large);
	pthread_mutex_destroy(&pool->lock);
	return myfree(pool);
}

int node_pool_get_stats(node_pool_t *pool, node_pool_stats_t *out)
{
	if (!pool || !out)
		return fail(EINVAL);

	lock(pool);
	*out = (node_pool_stats_t){
		.chunk_count = pool->chunks.count,
		.chunk_bytes = pool->chunks.bytes,
		.uncut_bytes = pool->uncut_bytes,
		.large_count = pool->large.count,
		.large_bytes = pool->large.bytes,
	};
	for (size_t i = 0; i < NODE_POOL_LISTS; i++) {
		for (struct node *at = pool->lists[i]; at; at = at->next)
			out->free_objects[i]++;
	}
	unlock(pool);
	return 0;
}
