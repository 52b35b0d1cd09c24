/* The searches of a large heap: the right answer, in few steps. */
#include "heap/heap_internal.h"
#include "layout.h"

#define HOLES 2000

/* A red-black path is at most 2 log n long, and each step also peeks left. */
#define STEP_LIMIT (4 * (ilog2(HOLES) + 2))

static void *blocks[65536];

FIXTURE(NULL, verify_and_clean_up)

static void make_large_heap(size_t size, heap_strategy_t strategy)
{
	/* A backend heap never writes to its blocks: these cost no memory. */
	heap = heap_init_backend(NULL, false);
	expect_ok(heap_add_region(heap, size, 128 * MIB, VM_NORESERVE));
	heap_set_verify_every(heap, 0);
	expect_ok(heap_set_strategy(heap, strategy));
}

/*
 * @count holes that are large enough for @alignment bytes, but start just after
 * a multiple of it; and in their midst one that is smaller and exactly right.
 */
static void *make_decoys(size_t count, size_t alignment,
			 heap_strategy_t strategy)
{
	void *exact = NULL;

	make_large_heap((2 * count + 2) * alignment, strategy);
	for (size_t i = 0; i < count; i++) {
		allocate(8);
		blocks[i] = allocate(2 * alignment - 16);
		allocate(8);
		if (i == count / 2)
			exact = allocate(alignment);
	}
	allocate(stats().total_free);

	for (size_t i = 0; i < count; i++)
		expect_ok(heap_free(heap, blocks[i]));
	expect_ok(heap_free(heap, exact));
	return exact;
}

static void expect_quick_search(size_t size, size_t alignment, const void *want)
{
	heap->search_steps = 0;
	ck_assert_ptr_eq(heap_take(heap, size, alignment, NULL), want);
	expect(heap->search_steps > 0 && heap->search_steps <= STEP_LIMIT,
	       "a search aligned to %zu looked at %zu nodes", alignment,
	       heap->search_steps);
}

TEST(an_aligned_search_is_not_misled_by_misaligned_holes, REPEAT(STRATEGIES))
{
	const size_t alignments[] = { 32, 4 * KIB, 16 * KIB };

	for (size_t i = 0; i < ARRAY_SIZE(alignments); i++) {
		size_t alignment = alignments[i];
		const void *exact =
			make_decoys(test_rounds(HOLES), alignment, _i);

		expect_quick_search(alignment, alignment, exact);
		expect_quick_search(alignment, alignment, NULL);
		verify_and_clean_up();
	}
}

TEST(alignments_up_to_32_mib_are_searched_as_quickly, REPEAT(STRATEGIES),
     TAGS("heavy"))
{
	for (size_t alignment = 512 * KIB; alignment <= 32 * MIB;
	     alignment *= 4) {
		const void *exact = make_decoys(100, alignment, _i);

		expect_quick_search(alignment, alignment, exact);
		verify_and_clean_up();
	}
}

TEST(a_larger_alignment_still_finds_its_hole, REPEAT(STRATEGIES), TAGS("heavy"))
{
	void *exact = make_decoys(4, 64 * MIB, _i);

	ck_assert_ptr_eq(heap_take(heap, 64 * MIB, 64 * MIB, NULL), exact);
	expect_null(heap_take(heap, 64 * MIB, 64 * MIB, NULL), ENOENT);
}

TEST(a_larger_alignment_skips_the_small_holes, REPEAT(STRATEGIES))
{
	make_decoys(test_rounds(HOLES), 64, _i);
	expect_quick_search(64, 128 * MIB, NULL);
}

typedef mem_block_t *walk_t(mem_block_t *head, size_t size, size_t alignment);

static walk_t *const walks[STRATEGIES] = { heap_first_fit, heap_best_fit,
					   heap_worst_fit };

TEST(the_tree_and_the_list_walks_agree, REPEAT(STRATEGIES))
{
	struct rng rng = rng_for(_i);
	size_t count = test_rounds(HOLES);

	make_large_heap(MIB, _i);
	for (size_t i = 0; i < count; i++)
		blocks[i] = allocate(rng_between(&rng, 1, 400));
	allocate(stats().total_free);
	for (size_t i = 0; i < count; i++) {
		if (rng_one_in(&rng, 2))
			expect_ok(heap_free(heap, blocks[i]));
	}

	for (size_t i = 0; i < count; i++) {
		size_t size = 8 * rng_between(&rng, 1, 200);
		size_t alignment = (size_t)8 << rng_below(&rng, 12);

		heap->search_steps = 0;
		expect(heap_free_tree_search(heap, size, alignment) ==
			       walks[_i](heap->head, size, alignment),
		       "they differ on %zu bytes aligned to %zu", size,
		       alignment);
		expect(heap->search_steps <= STEP_LIMIT, "too many steps");
	}
}

TEST(a_record_is_two_cache_lines)
{
	if (sizeof(void *) == 8) {
		expect_size(offsetof(struct heap_record, by_preference),
			    CACHE_LINE);
		expect_size(sizeof(struct heap_record), 2 * CACHE_LINE);
	}
}

static void allocate_many(size_t first, size_t end)
{
	for (size_t i = first; i < end; i++)
		blocks[i] = allocate(16);
}

TEST(a_large_heap_refuses_bad_frees_and_gives_its_records_back, TAGS("heavy"))
{
	heap = heap_init(2 * MIB, false);
	heap_set_verify_every(heap, 0);
	allocate_many(0, ARRAY_SIZE(blocks));
	expect_size(stats().metadata_bytes,
		    (ARRAY_SIZE(blocks) + 1) * heap->records.record_size);

	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
		void *ptr = blocks[i * 7 % ARRAY_SIZE(blocks)];

		expect_error(heap_free(heap, (char *)ptr + 8), EINVAL);
		expect_ok(heap_free(heap, ptr));
		expect_error(heap_free(heap, ptr), EINVAL);
		if (i % 16384 == 0)
			expect_ok(heap_verify(heap));
	}
	heap_trim(heap);
	expect_size(heap->records.chunk_count, 1);
}
