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
#include "node_pool_blocks.h"
#include "node_pool_mutex.h"
#include "allocator/check/node_pool_checks.h"
#include "allocator/oom.h"

#define REFILL_OBJECTS 20

/* A new chunk is this many refills, plus this fraction of all chunks so far. */
#define CHUNK_REFILLS 2
#define GROWTH_FRACTION 16

struct node {
	struct node *next;
};

struct node_pool {
	pthread_mutex_t *mutex; /* NULL, or it guards all that follows */
	struct node *lists[NODE_POOL_LISTS];
	char *uncut;
	size_t uncut_bytes;
	struct block_set chunks;
	struct block_set large;
};

static void lock(node_pool_t *pool)
{
	if (pool->mutex)
		pthread_mutex_lock(pool->mutex);
}

static void unlock(node_pool_t *pool)
{
	if (pool->mutex)
		pthread_mutex_unlock(pool->mutex);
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

/* To a tool a free object is forbidden, except while we use its link. */
static void push(node_pool_t *pool, void *object, size_t size)
{
	struct node **list = list_for(pool, size), *node = object;

	tools_allow(node, sizeof(*node));
	node->next = *list;
	tools_forbid(node, sizeof(*node));
	*list = node;
}

static struct node *next_of(const struct node *node)
{
	struct node *next;

	tools_trust(node, sizeof(*node));
	next = node->next;
	tools_forbid(node, sizeof(*node));
	return next;
}

static void *pop(node_pool_t *pool, size_t size)
{
	struct node **list = list_for(pool, size), *node = *list;

	if (node) {
		debug_on_pop(node, size);
		*list = next_of(node);
	}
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
	struct pool_block *record = node_pool_alloc_internal(sizeof(*record));
	char *chunk;

	if (!record)
		return false;
	chunk = node_pool_alloc_internal(bytes);
	if (!chunk) {
		node_pool_free_internal(record);
		return false;
	}
	tools_forbid(chunk, bytes);
	node_pool_track(&pool->chunks, record, chunk, bytes);
	pool->uncut = chunk;
	pool->uncut_bytes = bytes;
	return true;
}

static void free_chunk(void *chunk, size_t bytes)
{
	debug_on_free_chunk(chunk, bytes);
	node_pool_free_internal(chunk);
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

static void *alloc_locked(node_pool_t *pool, size_t size)
{
	void *ptr;

	if (unlikely(!*list_for(pool, size)))
		refill(pool, round_up(size));
	ptr = pop(pool, size);
	if (ptr && !debug_on_alloc(pool, ptr, size)) {
		push(pool, ptr, size);
		return NULL;
	}
	return ptr;
}

static void *alloc_small(node_pool_t *pool, size_t size)
{
	size_t wanted;
	void *ptr;

	do {
		lock(pool);
		ptr = alloc_locked(pool, size);
		wanted = ptr ? 0 : next_chunk_size(pool, round_up(size));
		unlock(pool);
	} while (unlikely(!ptr) && myalloc_handler_made_room(wanted));
	return ptr ? ptr : fail_null(ENOMEM);
}

static int free_small(node_pool_t *pool, void *ptr, size_t size)
{
	struct vm_entry *watched;

	if (!debug_is_object(pool, ptr, size))
		return refuse_object(ptr, size);

	lock(pool);
	watched = debug_before_free(ptr, size);
	push(pool, ptr, size);
	debug_after_free(watched);
	unlock(pool);
	return 0;
}

/* A large object is myalloc()'s own. Its record is for node_pool_destroy(). */
static void track_large(node_pool_t *pool, struct pool_block *record, void *ptr,
			size_t size)
{
	lock(pool);
	node_pool_track(&pool->large, record, ptr, size);
	unlock(pool);
}

static struct pool_block *find_large(node_pool_t *pool, const void *ptr,
				     size_t size, bool let_go)
{
	struct pool_block *record;

	lock(pool);
	record = node_pool_find(&pool->large, ptr, size);
	if (record && let_go)
		node_pool_untrack(&pool->large, record);
	unlock(pool);
	return record;
}

static NOINLINE void *alloc_large(node_pool_t *pool, size_t size)
{
	void *ptr = myalloc(size);
	struct pool_block *record;

	if (!ptr)
		return NULL;
	while (!(record = node_pool_alloc_internal(sizeof(*record)))) {
		if (!myalloc_handler_made_room(sizeof(*record))) {
			myfree(ptr);
			return fail_null(ENOMEM);
		}
	}
	track_large(pool, record, ptr, size);
	return ptr;
}

static NOINLINE int free_large(node_pool_t *pool, void *ptr, size_t size)
{
	struct pool_block *record = find_large(pool, ptr, size, true);

	if (!record)
		return refuse_object(ptr, size);
	node_pool_free_internal(record);
	return myfree(ptr);
}

static void free_large_holding(void *ptr, size_t size)
{
	(void)size;
	myfree(ptr);
}

static void *resize_large(node_pool_t *pool, void *ptr, size_t old_size,
			  size_t new_size)
{
	struct pool_block *record = find_large(pool, ptr, old_size, true);
	void *moved = myrealloc(ptr, new_size);

	if (moved)
		track_large(pool, record, moved, new_size);
	else
		track_large(pool, record, ptr, old_size);
	return moved;
}

node_pool_t *node_pool_create(bool enable_lock)
{
	NOTE_CALLER();
	node_pool_t *pool = mycalloc(1, sizeof(*pool));

	if (!pool)
		return NULL;
	if (enable_lock)
		pool->mutex = node_pool_pick_mutex();
	return pool;
}

void *node_pool_alloc(node_pool_t *pool, size_t size)
{
	NOTE_CALLER();
	if (!pool)
		return fail_null(EINVAL);
	if (!size)
		return NULL;
	if (allocation_must_fail())
		return fail_null(ENOMEM);
	if (is_large(size))
		return alloc_large(pool, size);
	return alloc_small(pool, size);
}

int node_pool_free(node_pool_t *pool, void *ptr, size_t size)
{
	NOTE_CALLER();
	if (!pool)
		return fail(EINVAL);
	if (!ptr)
		return 0;
	if (!size)
		return refuse_object(ptr, size);
	if (is_large(size))
		return free_large(pool, ptr, size);
	return free_small(pool, ptr, size);
}

static bool is_object(node_pool_t *pool, const void *ptr, size_t size)
{
	if (is_large(size))
		return find_large(pool, ptr, size, false);
	return size && debug_is_object(pool, ptr, size);
}

static void *resize(node_pool_t *pool, void *ptr, size_t old_size,
		    size_t new_size)
{
	void *moved;

	if (is_large(old_size) && is_large(new_size))
		return resize_large(pool, ptr, old_size, new_size);
	if (round_up(old_size) == round_up(new_size)) {
		debug_on_resize(pool, ptr, new_size);
		return ptr;
	}

	moved = node_pool_alloc(pool, new_size);
	if (moved) {
		memcpy(moved, ptr, min_size(old_size, new_size));
		debug_on_move(moved, ptr);
		node_pool_free(pool, ptr, old_size);
	}
	return moved;
}

void *node_pool_realloc(node_pool_t *pool, void *ptr, size_t old_size,
			size_t new_size)
{
	NOTE_CALLER();
	if (!pool || !ptr)
		return node_pool_alloc(pool, new_size);
	if (!new_size) {
		node_pool_free(pool, ptr, old_size);
		return NULL;
	}
	if (!is_object(pool, ptr, old_size)) {
		refuse_object(ptr, old_size);
		return NULL;
	}
	if (allocation_must_fail())
		return fail_null(ENOMEM);
	return resize(pool, ptr, old_size, new_size);
}

int node_pool_destroy(node_pool_t *pool)
{
	NOTE_CALLER();
	if (!pool)
		return fail(EINVAL);
	node_pool_free_all(&pool->chunks, free_chunk);
	node_pool_free_all(&pool->large, free_large_holding);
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
		for (struct node *at = pool->lists[i]; at; at = next_of(at))
			out->free_objects[i]++;
	}
	unlock(pool);
	return 0;
}
