/* The fuzzer's calls on a node pool. */
#include "allocator.h"
#include "node_pool.h"
#include "shadow.h"
#include "vmalloc/lib/vm_util.h"

#define LARGEST_SIZE_SHIFT 12

static node_pool_t *pool;

static void release(struct block *block)
{
	if (block->ptr)
		require(!node_pool_free(pool, shadow_remove(block),
					block->size));
}

static void allocate(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	void *ptr;

	release(block);
	ptr = node_pool_alloc(pool, size);
	if (ptr)
		shadow_add(block, ptr, size, NODE_POOL_ALIGNMENT);
	else
		require_fair_refusal(size);
}

static void release_one(void)
{
	release(choose_block());
}

static void resize(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	void *ptr = node_pool_realloc(pool, block->ptr, block->size, size);

	if (!ptr)
		require_fair_refusal(size);
	else if (block->ptr)
		shadow_move(block, ptr, size, NODE_POOL_ALIGNMENT);
	else
		shadow_add(block, ptr, size, NODE_POOL_ALIGNMENT);
}

/* Release builds take a small object on trust, so only debug builds get one. */
static void free_wrongly(void)
{
	const struct block *block = choose_block();
	size_t size = 1 + choose(2 * NODE_POOL_MAX_SIZE);
	void *ptr = choose_bad_pointer();

	if (!may_misuse())
		return;
	if (MYALLOC_DEBUG || size > NODE_POOL_MAX_SIZE)
		require_error(node_pool_free(pool, ptr, size), -1, EINVAL);
	if (MYALLOC_DEBUG && block->ptr)
		require_error(node_pool_free(pool, block->ptr,
					     block->size + 7 + size),
			      -1, EINVAL);
}

/* Each byte of each chunk is in use, on a free list, or not yet cut. */
static void audit(void)
{
	size_t bytes, small_bytes = 0, large_count = 0;
	node_pool_stats_t stats;

	shadow_check_all(&bytes);
	for (const struct block *b = shadow; b < shadow + SHADOW_BLOCKS; b++) {
		if (b->ptr && b->size > NODE_POOL_MAX_SIZE)
			large_count++;
		else if (b->ptr)
			small_bytes += align_up(b->size, NODE_POOL_ALIGNMENT);
	}

	require(node_pool_get_stats(pool, &stats) == 0);
	for (size_t i = 0; i < NODE_POOL_LISTS; i++)
		small_bytes +=
			stats.free_objects[i] * (i + 1) * NODE_POOL_ALIGNMENT;
	require(stats.chunk_bytes == small_bytes + stats.uncut_bytes);
	require(stats.large_count == large_count);
}

static void start(void)
{
	/* Options outlive allocator_cleanup(), and so the input that set them. */
	allocator_set_option(ALLOCATOR_OPT_SLABS, (intptr_t)choose(2));
	allocator_set_option(ALLOCATOR_OPT_GUARDS, 1);
	allocator_set_option(ALLOCATOR_OPT_STRATEGY, HEAP_FIRST_FIT);
	allocator_set_option(ALLOCATOR_OPT_SOFT_LIMIT, 0);
	allocator_set_option(ALLOCATOR_OPT_HUGE_PAGES,
			     ALLOCATOR_HUGE_PAGES_OFF);
	pool = node_pool_create(choose(2));
	require(pool);
}

static void step(void)
{
	static const struct call calls[] = {
		{ allocate, 16 },    { release_one, 8 }, { resize, 8 },
		{ free_wrongly, 1 }, { audit, 1 },	 { choose_shortage, 1 },
	};

	make_one_of(calls);
}

static void finish(void)
{
	allocator_stats_t stats;

	audit();
	require(node_pool_destroy(pool) == 0);
	require(allocator_get_stats(&stats) == 0 && stats.live_objects == 0);
	require(allocator_verify() == 0 && allocator_cleanup() == 0);
}

const struct subject pool_subject = { start, step, finish };
