/* The first things that myalloc() and myfree() must get right. */
#include <string.h>

#include "contract_support.h"

CONTRACT(a_block_can_be_written_read_and_freed)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size);

		fill(ptr, size, 0x5a);
		expect_filled(ptr, size, 0x5a);
		must_free(ptr);
	}
}

CONTRACT(size_zero_gives_null_and_null_may_be_freed)
{
	errno = 0;
	expect(!myalloc(0), "myalloc(0) gave a block, expected NULL");
	expect(!errno, "myalloc(0) is no error, but errno is %d", errno);
	expect_ok(myfree(NULL));
	expect_size(myalloc_usable_size(NULL), 0);
}

CONTRACT(blocks_are_aligned_to_16_above_8_bytes)
{
	verify_seldom();
	for (size_t size = 1; size <= 200; size++) {
		size_t alignment = size > 8 ? 16 : 8;
		struct batch batch = batch_of(3, size);

		for (size_t i = 0; i < batch.count; i++)
			expect((uintptr_t)batch.blocks[i] % alignment == 0,
			       "myalloc(%zu) gave %p, not a multiple of %zu",
			       size, batch.blocks[i], alignment);
		batch_free(&batch);
	}
}

CONTRACT(live_blocks_do_not_overlap)
{
	unsigned char *blocks[200];

	for (size_t i = 0; i < COUNT_OF(blocks); i++) {
		blocks[i] = must_alloc(1 + i * i / 2);
		memset(blocks[i], (int)i, myalloc_usable_size(blocks[i]));
	}
	for (size_t i = 0; i < COUNT_OF(blocks); i++) {
		expect(all_bytes_are(blocks[i], myalloc_usable_size(blocks[i]),
				     (int)i),
		       "block %zu at %p was overwritten through another block",
		       i, (void *)blocks[i]);
		must_free(blocks[i]);
	}
}

CONTRACT(every_size_gets_at_least_what_it_asks_for)
{
	verify_seldom();
	for (size_t size = 1; size < 100 * MB;
	     size += size <= LARGEST_SMALL + 100 ? 1 : size / 3) {
		void *ptr = must_alloc(size);

		expect(myalloc_usable_size(ptr) >= size,
		       "myalloc(%zu) gave only %zu usable bytes", size,
		       myalloc_usable_size(ptr));
		must_free(ptr);
	}
}

CONTRACT(a_block_a_little_smaller_than_one_just_freed_is_sound)
{
	for (size_t size = 64 * MB; size > 8; size /= 2) {
		struct batch batch;

		must_free(must_alloc(size));
		batch = batch_of(2, size - size / 8);
		batch_free(&batch);
		allocator_trim();
	}
}

CONTRACT(freed_memory_is_used_again)
{
	verify_seldom();
	for (size_t size = 4 * KB; size <= 4 * MB; size *= 32) {
		for (size_t sum = 0; sum < test_rounds(256 * MB); sum += size)
			must_free(must_alloc(size));
		expect(vmalloc_total_allocated() < 128 * MB,
		       "one live block of %zu bytes at a time took %zu MiB",
		       size, vmalloc_total_allocated() / MB);
	}
}

CONTRACT(calls_that_succeed_leave_errno_alone)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr;

		errno = EDOM;
		ptr = myrealloc(must_alloc(size), 3 * size);
		must_free(ptr);
		expect(ptr && errno == EDOM,
		       "errno became %d around a block of %zu bytes", errno,
		       size);
	}
}

CONTRACT(statistics_count_the_live_blocks)
{
	size_t objects = 0, bytes = 0;
	void *blocks[3];

	for (size_t size = SMALL; size; size = next_kind(size)) {
		blocks[objects] = must_alloc(size);
		bytes += myalloc_usable_size(blocks[objects++]);
		expect_size(stats_now().live_objects, objects);
		expect_size(stats_now().live_bytes, bytes);
	}
	while (objects)
		must_free(blocks[--objects]);
	expect_size(stats_now().live_objects, 0);
	expect_size(stats_now().live_bytes, 0);
}
