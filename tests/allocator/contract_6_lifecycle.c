/* Starting the allocator, cleaning it up, and starting it again. */
#include "contract_support.h"

CONTRACT(calls_that_only_look_map_nothing)
{
	expect_ok(allocator_verify());
	expect_size(allocator_trim(), 0);
	expect_size(stats_now().mapped_bytes, 0);
	expect_ok(allocator_cleanup());
	expect_size(vmalloc_region_count(), 0);
}

CONTRACT(a_second_init_changes_nothing)
{
	struct batch batch = batch_of(3, SMALL);

	expect_ok(allocator_init(1));
	expect_ok(allocator_init(0));
	expect_size(stats_now().live_objects, 3);
	batch_free(&batch);
}

CONTRACT(concurrency_cannot_be_turned_on_without_a_cleanup)
{
	expect_ok(allocator_init(0));
	must_free(must_alloc(LARGE));
	expect_size(stats_now().heap_lock_count, 0);
	expect_ok(allocator_init(0));
	expect_error(allocator_init(1), EBUSY);

	verify_and_clean_up();
	expect_ok(allocator_init(1));
}

CONTRACT(cleanup_unmaps_live_blocks_and_forgets_them)
{
	void *blocks[3];
	size_t count = 0;

	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *freed = must_alloc(size);

		blocks[count++] = must_alloc(size);
		must_free(freed);
	}
	verify_and_clean_up();
	expect_size(vmalloc_total_allocated(), 0);

	for (int restarted = 0; restarted < 2; restarted++) {
		for (size_t i = 0; i < count; i++)
			expect_error(myfree(blocks[i]), EINVAL);
		expect_ok(allocator_init(1));
	}
	expect_size(stats_now().live_objects, 0);
}

static void leave_blocks_behind(void *unused)
{
	(void)unused;
	for (size_t size = SMALL; size != GIANT; size = next_kind(size)) {
		fill(must_alloc(size), size, 1);
		must_free(must_alloc(size));
	}
}

CONTRACT(a_thousand_cycles_work_with_threads_from_earlier_ones)
{
	struct helper helpers[3];

	for (size_t i = 0; i < COUNT_OF(helpers); i++)
		helper_start(&helpers[i]);

	for (size_t cycle = 0; cycle < test_rounds(1000); cycle++) {
		if (cycle % 2)
			expect_ok(allocator_init(1));
		leave_blocks_behind(NULL);
		helper_run(&helpers[cycle % COUNT_OF(helpers)],
			   leave_blocks_behind, NULL);
		expect_size(stats_now().live_objects, 4);
		verify_and_clean_up();
	}

	/* One exits while it is stopped, the others in a new cycle. */
	for (size_t i = 0; i < COUNT_OF(helpers); i++) {
		helper_stop(&helpers[i]);
		leave_blocks_behind(NULL);
	}
}
