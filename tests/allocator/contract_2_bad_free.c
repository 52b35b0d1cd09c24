/* Any pointer but the start of a live block is refused, and harms nothing. */
#include <string.h>
#include <sys/mman.h>

#include "contract_support.h"

struct suspect {
	void *ptr;
	const char *what;
};

static void try_every_call(void *arg)
{
	const struct suspect *bad = arg;

	errno = 0;
	expect(myfree(bad->ptr) == -1 && errno == EINVAL,
	       "myfree() of %s: expected -1 with EINVAL", bad->what);
	errno = 0;
	expect(!myrealloc(bad->ptr, SMALL) && errno == EINVAL,
	       "myrealloc() of %s: expected NULL with EINVAL", bad->what);
	errno = 0;
	expect(!myrealloc(bad->ptr, 0) && errno == EINVAL,
	       "myrealloc() to 0 of %s: expected NULL with EINVAL", bad->what);
	expect(!myalloc_usable_size(bad->ptr),
	       "myalloc_usable_size() of %s: expected 0", bad->what);
}

/* By this thread and by another. */
static void expect_refused(void *ptr, const char *what)
{
	struct suspect bad = { ptr, what };
	allocator_stats_t before = stats_now();

	try_every_call(&bad);
	on_new_thread(try_every_call, &bad);
	expect_size(stats_now().live_objects, before.live_objects);
	expect_size(stats_now().live_bytes, before.live_bytes);
	expect_ok(allocator_verify());
}

/* If a bad free got through, two of these would be one block. */
static void expect_distinct_blocks(size_t size)
{
	struct batch batch = batch_of(size == GIANT ? 2 : 8, size);

	for (size_t i = 0; i < batch.count; i++) {
		for (size_t j = 0; j < i; j++)
			expect(batch.blocks[i] != batch.blocks[j],
			       "%p was handed out twice", batch.blocks[i]);
	}
	batch_free(&batch);
}

CONTRACT(a_double_free_is_refused)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size), *neighbour = must_alloc(size);

		must_free(ptr);
		expect_refused(ptr, "a freed block");
		must_free(neighbour);
		expect_refused(ptr, "a block freed before its neighbour");
		expect_refused(neighbour, "the last block to be freed");
		expect_distinct_blocks(size);
	}
}

CONTRACT(a_block_that_another_thread_freed_is_refused)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size);

		on_new_thread(must_free, ptr);
		expect_refused(ptr, "a block that another thread freed");
		expect_distinct_blocks(size);
	}
}

CONTRACT(a_double_free_is_refused_after_the_blocks_thread_has_exited)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		struct batch batch = { .count = 2, .size = size };
		void *ptr;

		on_new_thread(batch_alloc, &batch);
		ptr = batch.blocks[0];
		batch_free_range(&batch, 0, 1);
		expect_refused(ptr, "a freed block of a thread that exited");
		batch_free(&batch);
	}
}

CONTRACT(a_double_free_is_refused_after_the_memory_went_back)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size);

		must_free(ptr);
		allocator_trim();
		expect_refused(ptr, "a block freed before a trim");
	}
}

CONTRACT(the_old_address_of_a_block_that_moved_is_refused)
{
	void *old = must_alloc(SMALL), *neighbour = must_alloc(SMALL);
	void *moved = myrealloc(old, LARGE);

	expect(moved, "myrealloc() gave NULL, expected a block");
	if (moved != old)
		expect_refused(old, "the address from before myrealloc()");
	must_free(moved);
	must_free(neighbour);
}

CONTRACT(an_interior_pointer_is_refused)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		const size_t offsets[] = { 1, 8, 16, 64, KB, 8 * KB, size - 1 };
		char *ptr = must_alloc(size);

		fill(ptr, size, 0x33);
		for (size_t i = 0; i < COUNT_OF(offsets); i++) {
			if (offsets[i] < size)
				expect_refused(ptr + offsets[i],
					       "a pointer into a block");
		}
		expect_filled(ptr, size, 0x33);
		must_free(ptr);
	}
}

CONTRACT(an_address_that_was_never_handed_out_is_refused)
{
	for (size_t size = SMALL; size != GIANT; size = next_kind(size)) {
		char *ptr = must_alloc(size);

		for (char *at = ptr - 32 * KB; at < ptr + 32 * KB; at += 8)
			expect(at == ptr || myfree(at) == -1,
			       "myfree(%p) gave 0, but only %p is live",
			       (void *)at, (void *)ptr);
		expect_refused(ptr + myalloc_usable_size(ptr),
			       "the end of a block");
		must_free(ptr);
	}
}

CONTRACT(a_pointer_from_elsewhere_is_refused_without_being_read)
{
	static long in_data;
	long on_stack = 0;
	char *page = mmap(NULL, 64 * KB, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS,
			  -1, 0);

	expect_refused(&on_stack, "a variable, before any allocation");
	must_free(must_alloc(SMALL));
	expect_refused(&on_stack, "a variable on the stack");
	expect_refused(&in_data, "a static variable");
	expect_refused(page + 32 * KB, "an unreadable page");
	munmap(page, 64 * KB);
	expect_refused(page + 32 * KB, "an unmapped page");
	expect_refused((void *)(uintptr_t)8, "a tiny address");
	expect_refused((void *)(UINTPTR_MAX - 15), "the last address");
}

CONTRACT(a_live_address_with_any_one_bit_flipped_is_refused)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		void *ptr = must_alloc(size);

		for (uintptr_t bit = 1; bit; bit <<= 1)
			expect(myfree((void *)((uintptr_t)ptr ^ bit)) == -1,
			       "myfree() took %p with bit 0x%zx flipped", ptr,
			       (size_t)bit);
		must_free(ptr);
	}
}

/* This writes to freed memory on purpose, which every checker would report. */
CONTRACT(the_bytes_in_a_block_do_not_sway_the_check,
	 TAGS("no-valgrind no-asan"))
{
	static char when_live[LARGE], when_free[LARGE];

	set(ALLOCATOR_OPT_GUARDS, 0);
	for (size_t round = 0; round < 4; round++) {
		size_t size = round % 2 ? LARGE : SMALL;
		char *keeper = must_alloc(size), *ptr = must_alloc(size);

		fill(ptr, size, 0x77);
		memcpy(when_live, ptr, size);
		if (round / 2)
			on_new_thread(must_free, ptr);
		else
			must_free(ptr);
		memcpy(when_free, ptr, size);

		memcpy(ptr, when_live, size);
		expect_refused(ptr, "a freed block that looks live");
		for (int byte = 0; byte <= 0xff; byte += 0xff) {
			memset(ptr, byte, size);
			expect_refused(ptr, "a freed and overwritten block");
		}
		expect_distinct_blocks(size);

		memcpy(keeper, when_free, size);
		must_free(keeper); /* a live block that looks freed */
	}
}
