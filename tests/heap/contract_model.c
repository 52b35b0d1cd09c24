/* Random requests must leave every block exactly where the model has it. */
#include <stdarg.h>
#include <stdio.h>

#include "layout.h"
#include "model.h"

#define SLOTS 120
#define REQUESTS 6000

static struct model model;
static struct rng rng;
static void *live[SLOTS];
static size_t requests_done, peak;
static char request[200]; /* what was last asked, for messages */

FIXTURE(NULL, verify_and_clean_up)

__attribute__((format(printf, 1, 2))) static void describe(const char *format,
							   ...)
{
	int used = snprintf(request, sizeof(request), "%s, request %zu, ",
			    strategy_names[model.strategy], requests_done + 1);
	va_list args;

	va_start(args, format);
	vsnprintf(request + used, sizeof(request) - (size_t)used, format, args);
	va_end(args);
}

static bool compare_block(const heap_block_info_t *block, void *context)
{
	size_t i = (*(size_t *)context)++;
	const struct model_block *want = &model.blocks[i];

	expect(i < model.count, "%s: expected only %zu blocks", request, i);
	expect((uintptr_t)block->start_addr == want->start &&
		       block->size == want->size &&
		       (block->state == MEM_FREE) == want->is_free,
	       "%s: block %zu is %c%zu at %p, expected %c%zu at %p", request, i,
	       block->state == MEM_FREE ? 'F' : 'A', block->size,
	       block->start_addr, want->is_free ? 'F' : 'A', want->size,
	       (void *)want->start);
	return true;
}

static void compare_totals(void)
{
	heap_stats_t got = stats(), want = { 0 };

	for (size_t i = 0; i < model.count; i++) {
		const struct model_block *block = &model.blocks[i];

		want.region_count += block->start == block->region;
		want.free_block_count += block->is_free;
		if (!block->is_free) {
			want.total_allocated += block->size;
			continue;
		}
		want.total_free += block->size;
		if (block->size > want.largest_free_block)
			want.largest_free_block = block->size;
	}
	if (want.total_allocated > peak)
		peak = want.total_allocated;

	expect_size(got.block_count, model.count);
	expect_size(got.free_block_count, want.free_block_count);
	expect_size(got.region_count, want.region_count);
	expect_size(got.total_allocated, want.total_allocated);
	expect_size(got.total_free, want.total_free);
	expect_size(got.largest_free_block, want.largest_free_block);
	expect_size(got.peak_allocated, peak);
}

static void compare_with_model(void)
{
	size_t blocks = 0;

	expect_ok(heap_walk(heap, compare_block, &blocks));
	expect(blocks == model.count, "%s: %zu blocks, expected %zu", request,
	       blocks, model.count);
	compare_totals();
}

/* Mostly a few small sizes, so that exact fits and ties are common. */
static size_t random_size(void)
{
	if (rng_one_in(&rng, 20))
		return rng_between(&rng, 1, 40000);
	return rng_between(&rng, 1, rng_one_in(&rng, 3) ? 1000 : 64);
}

static size_t random_alignment(void)
{
	if (!rng_one_in(&rng, 3))
		return 8;
	return (size_t)1 << rng_below(&rng, rng_one_in(&rng, 8) ? 22 : 9);
}

/* Where a new region lands, and how long it is, is not the model's to say. */
static void learn_new_region(const void *ptr)
{
	vm_region_t region;

	expect(!vmalloc_find_region(ptr, &region),
	       "%s: the heap should have grown", request);
	for (size_t i = 0; i < model.count; i++)
		expect(model.blocks[i].region != (uintptr_t)region.start_addr,
		       "%s: nothing fits, but the heap gave %p", request, ptr);
	model_add_region(&model, (uintptr_t)region.start_addr, region.length);
}

static void *allocate_in_both(void)
{
	size_t size = random_size(), alignment = random_alignment();
	uintptr_t want = model_allocate(&model, size, alignment);
	void *got;

	describe("allocating %zu bytes aligned to %zu", size, alignment);
	got = alignment == 8 ? heap_allocate(heap, size)
			     : heap_allocate_aligned(heap, size, alignment);
	if (!want && !model.end_of_capacity) {
		learn_new_region(got);
		want = model_allocate(&model, size, alignment);
	}
	expect((uintptr_t)got == want, "%s: got %p, expected %p", request, got,
	       (void *)want);
	return got;
}

static void resize_in_both(void *ptr)
{
	size_t size = random_size();
	bool fits = model_resize(&model, (uintptr_t)ptr, size);

	describe("resizing %p to %zu bytes", ptr, size);
	expect(heap_resize(heap, ptr, size) == (fits ? 0 : -1), "%s: it %s",
	       request,
	       fits ? "failed, but fits" : "succeeded, but does not fit");
}

static void free_in_both(void *ptr)
{
	describe("freeing %p", ptr);
	expect_ok(heap_free(heap, ptr));
	model_free(&model, (uintptr_t)ptr);
}

static void defer_or_merge_in_both(void)
{
	describe("deferring or merging");
	if (rng_one_in(&rng, 2)) {
		expect_size(heap_merge_free_blocks(heap), model_merge(&model));
		return;
	}
	model.deferred = rng_one_in(&rng, 3);
	expect_ok(heap_defer_coalescing(heap, model.deferred));
	if (!model.deferred)
		model_merge(&model);
}

/* Free blocks that the heap no longer knows were empty regions. */
static void trim_in_both(void)
{
	heap_block_info_t info;

	describe("trimming");
	heap_trim(heap);
	for (size_t i = model.count; i-- > 0;) {
		const struct model_block *block = &model.blocks[i];

		if (block->is_free && block->start == block->region &&
		    heap_find_block(heap, (void *)block->start, &info))
			model_remove_block(&model, i);
	}
}

static void make_a_request(void)
{
	void **slot = &live[rng_below(&rng, SLOTS)];

	if (rng_one_in(&rng, 100)) {
		defer_or_merge_in_both();
	} else if (rng_one_in(&rng, 100)) {
		trim_in_both();
	} else if (!*slot) {
		*slot = allocate_in_both();
	} else if (rng_one_in(&rng, 3)) {
		resize_in_both(*slot);
	} else {
		free_in_both(*slot);
		*slot = NULL;
	}
	compare_with_model();
	requests_done++;
}

/* A @capacity of 0 asks for a heap that grows by regions. */
static void start(size_t size, size_t capacity, int stream)
{
	heap = capacity ? heap_init_contiguous(size, capacity, false)
			: heap_init(size, false);
	expect(heap, "cannot make the heap");
	model_add_region(&model, (uintptr_t)at(0), size);
	model.end_of_capacity = capacity ? (uintptr_t)at(capacity) : 0;
	rng = rng_for((uint64_t)stream);
}

static void run(size_t strategy, size_t requests)
{
	model.strategy = (heap_strategy_t)strategy;
	expect_ok(heap_set_strategy(heap, model.strategy));
	while (requests--)
		make_a_request();
}

TEST(a_fixed_heap_matches_the_model, REPEAT(STRATEGIES))
{
	start(30008, 30008, _i);
	run(_i, test_rounds(REQUESTS));
}

TEST(a_contiguous_heap_matches_the_model, REPEAT(STRATEGIES))
{
	start(24, 5000008, _i);
	run(_i, test_rounds(REQUESTS));
}

TEST(a_growing_heap_matches_the_model, REPEAT(STRATEGIES))
{
	start(PAGE, 0, _i);
	run(_i, test_rounds(REQUESTS));
}

TEST(a_heap_whose_strategy_keeps_changing_matches_the_model)
{
	start(PAGE, 0, 0);
	while (requests_done < test_rounds(REQUESTS))
		run(rng_below(&rng, STRATEGIES), 30);
}
