/* Tests of side effects: a failed split, writes to records, and static state. */
#include "heap/heap_blocks.h"
#include "layout.h"
#include "scheduler.h"

#define THREADS 4
#define SLOTS 16

/* The linker's --wrap sends your calls of heap_cut() through here. */
mem_block_t *__real_heap_cut(heap_t *own, mem_block_t *block, size_t size);

static size_t cut_that_fails; /* counted from 1; 0 for none */

mem_block_t *__wrap_heap_cut(heap_t *own, mem_block_t *block, size_t size)
{
	if (cut_that_fails && !--cut_that_fails)
		return fail_null(ENOMEM);
	return __real_heap_cut(own, block, size);
}

TEST(either_cut_of_a_split_can_fail, REPEAT(2),
     PART_OF(a_split_that_lacks_a_record_changes_nothing))
{
	make_heap("A8 F248");
	cut_that_fails = _i + 1;
	lab_note("Call %d of heap_cut() was made to fail.", _i + 1);
	expect_null(heap_allocate_aligned(heap, 8, 64), ENOMEM);
	expect_layout("A8 F248");
	expect_ok(heap_verify(heap));
	lab_note("%s", "");
}

/* Make every kind of request, so that each of your functions runs. */
static void use_heap(heap_t *own, size_t stream, size_t rounds)
{
	struct rng rng = rng_for(stream);
	void *blocks[SLOTS] = { 0 };

	for (size_t round = 0; round < rounds; round++) {
		void **block = &blocks[rng_below(&rng, SLOTS)];

		if (*block)
			expect_ok(heap_free(own, *block));
		expect_ok(heap_set_strategy(own, rng_below(&rng, STRATEGIES)));
		expect_ok(heap_defer_coalescing(own, rng_one_in(&rng, 2)));
		*block = heap_allocate_aligned(own, rng_between(&rng, 8, 200),
					       (size_t)8 << rng_below(&rng, 4));
		expect(*block, "an allocation failed, but the heap has room");
		expect_ok(heap_verify(own));
	}
}

/* Records lie in regions. Your variables do not. */
static void refuse_writes_to_records(const struct access *access)
{
	vm_region_t region;

	expect(access->kind != ACCESS_WRITE ||
		       vmalloc_find_region((const void *)access->addr, &region),
	       "your code wrote to a record. Change the list only with heap_cut() and heap_join()");
}

TEST(no_function_writes_to_a_record, PART_OF(a_fixed_heap_matches_the_model))
{
	race_observe(refuse_writes_to_records);
	use_heap(heap_init(16 * PAGE, false), 0, 300);
}

static void use_a_heap_of_its_own(size_t thread)
{
	use_heap(heap_init(16 * PAGE, false), thread, test_rounds(30000));
}

/* No mutex is shared here, so a global or static variable would be. */
TEST(threads_can_work_on_separate_heaps,
     PART_OF(threads_can_share_a_heap_and_free_each_others_blocks))
{
	lab_note(
		"Each thread has its own heap. Does your code keep anything in a global or static variable?");
	run_threads(THREADS, use_a_heap_of_its_own);
	lab_note("%s", "");
}
