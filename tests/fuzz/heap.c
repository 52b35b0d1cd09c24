/*
 * The fuzzer's calls on a heap. A contiguous one must also put every block
 * exactly where the model of tests/heap/ does, while memory is not short.
 */
#include <string.h>

#include "tests/heap/model.h"
#include "shadow.h"

#define LARGEST_SIZE_SHIFT 18
#define ALIGNMENT_SHIFTS 17
#define LARGEST_START (1 << 13) /* in words, as is the next */
#define LARGEST_GROWTH (1 << 16)

static heap_t *heap;
static struct model model;
static bool is_contiguous, is_modelled;

static size_t in_words(size_t size)
{
	return (size + 7) / 8 * 8;
}

static void release(struct block *block)
{
	if (!block->ptr)
		return;
	if (is_modelled)
		model_free(&model, (uintptr_t)block->ptr);
	require(heap_free(heap, shadow_remove(block)) == 0);
}

static void allocate(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	size_t alignment = choose(4) ? 8 : 1 << choose(ALIGNMENT_SHIFTS);
	void *ptr;

	release(block);
	ptr = heap_allocate_aligned(heap, size, alignment);
	if (ptr)
		shadow_add(block, ptr, size, alignment < 8 ? 8 : alignment);
	else if (is_contiguous)
		require(errno == ENOMEM);
	else
		require_fair_refusal(size);

	if (is_modelled && size < IMPOSSIBLE_SIZE)
		require(model_allocate(&model, size, alignment) ==
			(uintptr_t)ptr);
}

static void release_one(void)
{
	release(choose_block());
}

static void resize(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	bool resized;

	if (!block->ptr)
		return;
	resized = heap_resize(heap, block->ptr, size) == 0;
	if (resized)
		shadow_move(block, block->ptr, size, 8);
	else
		require(errno == ENOMEM);

	if (is_modelled && size < IMPOSSIBLE_SIZE)
		require(model_resize(&model, (uintptr_t)block->ptr, size) ==
			resized);
}

static void pass_bad_pointer(void)
{
	void *ptr = choose_bad_pointer();

	if (!may_misuse())
		return;
	require_error(heap_free(heap, ptr), -1, EINVAL);
	require_error(heap_resize(heap, ptr, 8), -1, EINVAL);
}

static void change_strategy(void)
{
	model.strategy = choose(HEAP_WORST_FIT + 1);
	require(heap_set_strategy(heap, model.strategy) == 0);
}

static void merge(void)
{
	int merges = heap_merge_free_blocks(heap);

	require(!is_modelled || merges == (int)model_merge(&model));
	model.deferred = choose(2);
	require(heap_defer_coalescing(heap, model.deferred) == 0);
}

static void trim(void)
{
	heap_trim(heap);
}

static void run_short(void)
{
	is_modelled = false;
	choose_shortage();
}

static void audit(void)
{
	size_t bytes, count = shadow_check_all(&bytes), rounded = 0;
	heap_stats_t stats;

	for (size_t i = 0; i < SHADOW_BLOCKS; i++)
		rounded += shadow[i].ptr ? in_words(shadow[i].size) : 0;

	require(heap_verify(heap) == 0);
	require(heap_get_stats(heap, &stats) == 0);
	require(stats.block_count - stats.free_block_count == count);
	require(stats.total_allocated == rounded);
	require(!is_modelled || stats.block_count == model.count);
}

static void start(void)
{
	size_t size = 8 * (1 + choose(LARGEST_START));
	size_t capacity = size + 8 * choose(LARGEST_GROWTH);
	heap_block_info_t first;

	is_modelled = is_contiguous = choose(2);
	heap = is_contiguous ? heap_init_contiguous(size, capacity, choose(2))
			     : heap_init(size, choose(2));
	require(heap && heap_find_free_block(heap, 1, &first) == 0);

	memset(&model, 0, offsetof(struct model, blocks));
	model.end_of_capacity = (uintptr_t)first.start_addr + capacity;
	model_add_region(&model, (uintptr_t)first.start_addr, size);
}

static void step(void)
{
	static const struct call calls[] = {
		{ allocate, 100 },
		{ release_one, 60 },
		{ resize, 40 },
		{ pass_bad_pointer, 16 },
		{ change_strategy, 8 },
		{ merge, 8 },
		{ trim, 8 },
		{ audit, 8 },
		{ run_short, 1 },
	};

	make_one_of(calls);
}

static void finish(void)
{
	audit();
	require(heap_cleanup(heap) == 0);
}

const struct subject heap_subject = { start, step, finish };
