/* mycalloc(), myrealloc() and the aligned calls. */
#include <string.h>

#include "contract_support.h"

#define ITEMS 100

static const size_t sizes[] = {
	1, 9, SMALL, LARGEST_SMALL, LARGEST_SMALL + 1, 300 * KB, GIANT
};

static void expect_aligned(const void *ptr, size_t size, size_t alignment)
{
	expect(ptr && (uintptr_t)ptr % alignment == 0,
	       "got %p for %zu bytes, expected a multiple of %zu", ptr, size,
	       alignment);
	expect(myalloc_usable_size(ptr) >= size,
	       "got %zu usable bytes, expected at least %zu",
	       myalloc_usable_size(ptr), size);
}

CONTRACT(calloc_zeroes_memory_that_was_used_before)
{
	for (size_t size = 3; size < 3 * MB; size *= 3) {
		void *ptr = must_alloc(size);

		memset(ptr, 0xff, size);
		must_free(ptr);
		ptr = mycalloc(3, size / 3);
		expect(ptr && all_bytes_are(ptr, size, 0),
		       "mycalloc(3, %zu): expected all zeroes", size / 3);
		must_free(ptr);
	}
}

CONTRACT(calloc_of_nothing_gives_null)
{
	expect(!mycalloc(0, 8), "mycalloc(0, 8): expected NULL");
	expect(!mycalloc(SIZE_MAX, 0), "mycalloc(SIZE_MAX, 0): expected NULL");
}

CONTRACT(calloc_refuses_a_product_that_overflows)
{
	must_free(must_alloc(16));
	expect_null(mycalloc(SIZE_MAX / 16 + 2, 16), ENOMEM); /* wraps to 16 */
	expect_null(mycalloc(SIZE_MAX / 2 + 1, 2), ENOMEM);   /* wraps to 0 */
	expect_null(mycalloc(SIZE_MAX, SIZE_MAX), ENOMEM);    /* wraps to 1 */
}

CONTRACT(realloc_of_null_allocates_and_realloc_to_zero_frees)
{
	void *ptr = myrealloc(NULL, SMALL);

	expect_aligned(ptr, SMALL, 16);
	expect(!myrealloc(ptr, 0), "myrealloc(ptr, 0): expected NULL");
	expect(!myrealloc(NULL, 0), "myrealloc(NULL, 0): expected NULL");
	expect_size(stats_now().live_objects, 0);
}

CONTRACT(realloc_keeps_every_byte_as_a_block_grows_and_shrinks)
{
	static unsigned char copy[100 * KB];
	struct rng rng = rng_for(0);
	unsigned char *ptr = NULL;
	size_t old = 0;

	for (size_t i = 0; i < sizeof(copy); i++)
		copy[i] = (unsigned char)rng_next(&rng);
	for (int step = 0; step < 100; step++) {
		size_t size = rng_between(&rng, 1, sizeof(copy) >> step % 14);

		ptr = myrealloc(ptr, size);
		expect_aligned(ptr, size, size > 8 ? 16 : 8);
		expect(!memcmp(ptr, copy, old < size ? old : size),
		       "myrealloc() from %zu to %zu bytes changed the contents",
		       old, size);
		memcpy(ptr, copy, size);
		old = size;
	}
	must_free(ptr);
}

CONTRACT(realloc_works_between_all_kinds_of_size, TAGS("heavy"))
{
	for (size_t i = 0; i < COUNT_OF(sizes) * COUNT_OF(sizes); i++) {
		size_t from = sizes[i / COUNT_OF(sizes)];
		size_t to = sizes[i % COUNT_OF(sizes)];
		size_t kept = from < to ? from : to;
		void *ptr = must_alloc(from);

		fill(ptr, kept, (int)i);
		ptr = myrealloc(ptr, to);
		expect_aligned(ptr, to, 8);
		expect_filled(ptr, kept, (int)i);
		fill(ptr, to, 0xee);
		expect_size(stats_now().live_objects, 1);
		must_free(ptr);
	}
}

CONTRACT(aligned_blocks_have_every_alignment_up_to_64_mib)
{
	for (size_t alignment = 1; alignment <= 64 * MB; alignment *= 2) {
		void *blocks[COUNT_OF(sizes) - 1];

		for (size_t i = 0; i < COUNT_OF(blocks); i++) {
			blocks[i] = myalloc_aligned(sizes[i], alignment);
			expect_aligned(blocks[i], sizes[i], alignment);
			fill(blocks[i], sizes[i], (int)i);
		}
		for (size_t i = 0; i < COUNT_OF(blocks); i++) {
			expect_filled(blocks[i], sizes[i], (int)i);
			must_free(blocks[i]);
		}
	}
}

CONTRACT(an_alignment_must_be_a_power_of_two)
{
	const size_t bad[] = { 0, 3, 24, 4097, SIZE_MAX };
	void *ptr = must_alloc(SMALL), *out = &out;

	for (size_t i = 0; i < COUNT_OF(bad); i++) {
		expect_null(myalloc_aligned(SMALL, bad[i]), EINVAL);
		expect_null(myrealloc_aligned(ptr, SMALL, bad[i]), EINVAL);
		expect_null(myrealloc_aligned(ptr, 0, bad[i]), EINVAL);
		expect_size(myalloc_posix_memalign(&out, bad[i], 1), EINVAL);
	}
	expect(out == &out, "a failed call changed *out");
	must_free(ptr);
}

CONTRACT(aligned_realloc_gives_the_alignment_and_keeps_the_contents)
{
	void *ptr = myrealloc_aligned(NULL, SMALL, 32);

	expect_aligned(ptr, SMALL, 32);
	fill(ptr, SMALL, 0x42);
	for (size_t alignment = 8; alignment <= 4 * MB; alignment *= 2) {
		for (size_t size = SMALL; size < MB; size *= 20) {
			ptr = myrealloc_aligned(ptr, size, alignment);
			expect_aligned(ptr, size, alignment);
			expect_filled(ptr, SMALL, 0x42);
		}
	}
	expect(!myrealloc_aligned(ptr, 0, 64), "size 0: expected NULL");
	expect_size(stats_now().live_objects, 0);
}

CONTRACT(posix_memalign_returns_its_error_and_leaves_errno_alone)
{
	void *out = &out;

	errno = EDOM;
	expect_size(myalloc_posix_memalign(&out, sizeof(out) / 2, 1), EINVAL);
	expect_size(myalloc_posix_memalign(NULL, 64, 1), EINVAL);
	expect_size(myalloc_posix_memalign(&out, 64, SIZE_MAX), ENOMEM);
	expect(out == &out, "a failed call changed *out");
	expect(errno == EDOM, "errno became %d", errno);

	expect_ok(myalloc_posix_memalign(&out, 64, 0));
	expect(!out, "size 0 gave %p, expected NULL", out);
	expect_ok(myalloc_posix_memalign(&out, 256, SMALL));
	expect_aligned(out, SMALL, 256);
	must_free(out);
}

CONTRACT(a_random_mix_of_all_calls_keeps_every_block_intact)
{
	struct item items[ITEMS] = { 0 };
	struct rng rng = rng_for(0);

	set(ALLOCATOR_OPT_VERIFY_EVERY, 7);
	for (size_t step = test_rounds(20000); step; step--) {
		expect(item_change(&items[rng_below(&rng, ITEMS)], &rng,
				   step % 100 ? 64 * KB : 4 * MB),
		       "a call ran out of memory, though there is no limit");
		if (step % 1000 == 0)
			allocator_trim();
	}
	for (size_t i = 0; i < ITEMS; i++)
		item_free(&items[i]);
	expect_size(stats_now().live_objects, 0);
}
