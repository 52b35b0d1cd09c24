/* What heap.h promises of lookups, totals, dumps and bad arguments. */
#include "layout.h"

FIXTURE(NULL, verify_and_clean_up)

TEST(find_block_describes_the_block_around_any_address)
{
	heap_block_info_t block;

	make_heap("A16 F32 A8");
	for (size_t offset = 16; offset < 48; offset++) {
		expect_ok(heap_find_block(heap, at(offset), &block));
		expect_at(block.start_addr, 16);
		expect_size(block.size, 32);
		expect_size(block.state, MEM_FREE);
	}
	expect_ok(heap_find_block(heap, at(55), &block));
	expect_size(block.state, MEM_ALLOCATED);
	expect_error(heap_find_block(heap, at(56), &block), ENOENT);
	expect_error(heap_find_block(heap, NULL, &block), ENOENT);
}

TEST(find_free_block_foretells_the_choice, REPEAT(STRATEGIES))
{
	const size_t chosen[STRATEGIES] = { 24, 80, 112 };
	heap_block_info_t block;

	make_heap("F16 A8 F48 A8 F24 A8 F64");
	expect_ok(heap_set_strategy(heap, _i));
	expect_ok(heap_find_free_block(heap, 17, &block));
	expect_at(block.start_addr, chosen[_i]);
	expect_error(heap_find_free_block(heap, 65, &block), ENOENT);
	expect_layout("F16 A8 F48 A8 F24 A8 F64");
}

static bool count_to_two(const heap_block_info_t *block, void *visits)
{
	(void)block;
	return ++*(size_t *)visits < 2;
}

TEST(a_walk_stops_when_its_visitor_says_so)
{
	size_t visits = 0;

	make_heap("A8 A8 A8");
	expect_ok(heap_walk(heap, count_to_two, &visits));
	expect_size(visits, 2);
}

TEST(the_totals_describe_the_blocks)
{
	size_t metadata;

	make_heap("F16 A8 F64 A24 F32");
	expect_size(stats().block_count, 5);
	expect_size(stats().free_block_count, 3);
	expect_size(stats().region_count, 1);
	expect_size(stats().total_allocated, 32);
	expect_size(stats().total_free, 112);
	expect_size(stats().peak_allocated, 144);
	expect_size(stats().largest_free_block, 64);

	metadata = stats().metadata_bytes;
	allocate(8);
	ck_assert_uint_gt(stats().metadata_bytes, metadata);
}

TEST(a_full_heap_has_no_largest_free_block)
{
	make_heap("A64");
	expect_size(stats().largest_free_block, 0);
}

TEST(the_mutex_is_taken_once_a_call_and_only_if_enabled, REPEAT(2))
{
	size_t before;

	heap = heap_init(PAGE, _i);
	before = stats().lock_count;
	expect_ok(heap_free(heap, allocate(8)));
	expect_size(stats().lock_count - before, _i ? 2 : 0);
}

#define expect_locks(call)                                 \
	do {                                               \
		size_t before = stats().lock_count;        \
		(void)(call);                              \
		expect(stats().lock_count > before,        \
		       "%s should take the mutex", #call); \
	} while (0)

TEST(every_call_takes_the_mutex)
{
	heap_block_info_t block;
	size_t visits = 0;
	void *ptr;

	make_heap("A16 F48");
	ptr = at(0);
	expect_locks(heap_allocate_aligned(heap, 8, 32));
	expect_locks(heap_resize(heap, ptr, 8));
	expect_locks(heap_set_strategy(heap, HEAP_BEST_FIT));
	expect_locks(heap_defer_coalescing(heap, true));
	expect_locks(heap_merge_free_blocks(heap));
	expect_locks(heap_trim(heap));
	expect_locks(heap_find_block(heap, ptr, &block));
	expect_locks(heap_find_free_block(heap, 8, &block));
	expect_locks(heap_walk(heap, count_to_two, &visits));
	expect_locks(heap_verify(heap));
	expect_locks(heap_dump(heap, -1));
}

TEST(dump_has_a_line_for_every_block)
{
	size_t lines[2];

	make_heap("F64");
	for (int i = 0; i < 2; i++) {
		capture_begin(STDOUT_FILENO);
		heap_dump(heap, STDOUT_FILENO);
		lines[i] = count_occurrences(capture_end(), "\n");
		allocate(8);
	}
	expect_size(lines[1], lines[0] + 1);
}

TEST(two_heaps_share_nothing)
{
	heap_t *other = heap_init(PAGE, false);

	make_heap("A64");
	expect_error(heap_free(other, at(0)), EINVAL);
	expect_ok(heap_cleanup(other));
	expect_ok(heap_free(heap, at(0)));
}

TEST(bad_sizes_alignments_and_strategies_are_refused)
{
	heap_block_info_t block;

	expect_null(heap_init(0, false), EINVAL);
	expect_null(heap_init_contiguous(0, 64, false), EINVAL);
	expect_null(heap_init_contiguous(12, 64, false), EINVAL);
	expect_null(heap_init_contiguous(8, 60, false), EINVAL);
	expect_null(heap_init_contiguous(72, 64, false), EINVAL);

	make_heap("F64");
	expect_null(heap_allocate(heap, 0), EINVAL);
	expect_null(heap_allocate_aligned(heap, 0, 16), EINVAL);
	expect_null(heap_allocate_aligned(heap, 8, 0), EINVAL);
	expect_null(heap_allocate_aligned(heap, 8, 24), EINVAL);
	expect_error(heap_find_free_block(heap, 0, &block), EINVAL);
	expect_error(heap_set_strategy(heap, (heap_strategy_t)3), EINVAL);
	expect_error(heap_set_strategy(heap, (heap_strategy_t)-1), EINVAL);
	expect_layout("F64");
}

TEST(null_pointers_are_refused)
{
	heap_block_info_t block;
	heap_stats_t totals;

	expect_null(heap_allocate(NULL, 8), EINVAL);
	expect_null(heap_allocate_aligned(NULL, 8, 8), EINVAL);
	expect_error(heap_resize(NULL, &block, 8), EINVAL);
	expect_error(heap_free(NULL, &block), EINVAL);
	expect_error(heap_set_strategy(NULL, HEAP_BEST_FIT), EINVAL);
	expect_error(heap_defer_coalescing(NULL, true), EINVAL);
	expect_error(heap_merge_free_blocks(NULL), EINVAL);
	expect_error(heap_find_block(NULL, &block, &block), EINVAL);
	expect_error(heap_find_free_block(NULL, 8, &block), EINVAL);
	expect_error(heap_walk(NULL, count_to_two, NULL), EINVAL);
	expect_error(heap_get_stats(NULL, &totals), EINVAL);
	expect_error(heap_verify(NULL), EINVAL);
	expect_error(heap_cleanup(NULL), EINVAL);
	expect_size(heap_trim(NULL), 0);
	heap_dump(NULL, STDOUT_FILENO);

	make_heap("F64");
	expect_error(heap_find_block(heap, at(0), NULL), EINVAL);
	expect_error(heap_find_free_block(heap, 8, NULL), EINVAL);
	expect_error(heap_walk(heap, NULL, NULL), EINVAL);
	expect_error(heap_get_stats(heap, NULL), EINVAL);
}

TEST(the_reserved_statistics_are_zero)
{
	heap_stats_t totals;

	make_heap("A8 F56");
	memset(&totals, 0xff, sizeof(totals));
	expect_ok(heap_get_stats(heap, &totals));
	for (size_t i = 0; i < sizeof(totals.reserved) / sizeof(size_t); i++)
		expect_size(totals.reserved[i], 0);
}
