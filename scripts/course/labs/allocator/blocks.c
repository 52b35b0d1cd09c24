/* Tests of handing out blocks, reusing them, and running out of memory. */
#include <string.h>

#include "support.h"

#define TINY_BLOCKS 12000
#define TINY_SIZE 120

TEST(a_block_lies_in_a_region_from_vmalloc)
{
	for (size_t size = 1; size <= 16 * MB; size *= 8) {
		struct block block = take(size);
		vm_region_t region;

		expect(!vmalloc_find_region(block.start, &region) &&
			       !vmalloc_find_region(block.start + size - 1,
						    &region),
		       "the block of %zu bytes is not inside a region", size);
	}
}

TEST(a_size_of_zero_gives_null)
{
	void *ptr = myalloc(0);

	expect(!ptr, "myalloc(0) returned %p, expected NULL", ptr);
}

TEST(a_size_of_zero_leaves_everything_working,
     PART_OF(a_size_of_zero_gives_null))
{
	myalloc(0);
	take(100);
}

TEST(blocks_of_every_small_size_are_aligned_and_apart)
{
	for (size_t i = 0; i < 1200; i++)
		many[i] = take(i / 2 + 1);
	for (size_t i = 0; i < 1200; i++)
		expect_intact(many[i]);
}

TEST(blocks_near_each_power_of_two_are_whole)
{
	size_t count = 0;

	for (size_t size = KB; size <= MB; size *= 2) {
		for (size_t less = 0; less <= 72; less += 8)
			many[count++] = take(size - less + 1);
	}
	while (count--)
		expect_intact(many[count]);
}

TEST(small_blocks_share_pages)
{
	take_many(20000, 24);
	expect(vmalloc_total_allocated() <= 16 * MB,
	       "20000 blocks of 24 bytes took %zu KiB, expected at most 16 MiB",
	       vmalloc_total_allocated() / KB);
}

TEST(free_accepts_null_and_live_blocks)
{
	refuse_shortcuts();
	expect_ok(myfree(NULL));
	for (size_t size = 1; size <= 16 * MB; size *= 8)
		give_back(take(size));
}

TEST(free_leaves_the_neighbours_alone)
{
	refuse_shortcuts();
	for (size_t size = 1; size < 200; size += 7) {
		take_many(30, size);
		give_back_many(30, 1, 3);
		give_back_many(30, 0, 3);
		give_back_many(30, 2, 3);
	}
}

TEST(freed_blocks_are_used_again)
{
	refuse_shortcuts();
	for (size_t size = 1000; size <= MB; size *= 32) {
		for (size_t sum = 0; sum < 64 * MB; sum += size) {
			void *ptr = myalloc(size);

			expect(ptr, "myalloc(%zu) returned NULL", size);
			expect_ok(myfree(ptr));
		}
		expect(vmalloc_total_allocated() <= 32 * MB,
		       "one live block of %zu bytes at a time took %zu MiB: freed memory should be used again",
		       size, vmalloc_total_allocated() / MB);
	}
}

/* Each round frees all that it allocates, so the memory held must level off. */
static void expect_no_growth(size_t rounds, size_t count, size_t small,
			     size_t large)
{
	for (size_t round = 0; round < rounds; round++) {
		take_many(count, small);
		give_back_many(count, 0, 1);
		give_back(take(large));
	}
	expect(vmalloc_total_allocated() <= 32 * MB,
	       "using blocks of %zu and %zu bytes alternately took %zu MiB, with none live: some memory is lost",
	       small, large, vmalloc_total_allocated() / MB);
}

TEST(changing_sizes_loses_no_memory,
     PART_OF(memory_freed_in_large_blocks_serves_smaller_ones))
{
	expect_no_growth(24, 1000, 2000, 100 * KB);
	expect_no_growth(600, 300, 128, 30000);
}

/* Fill 16 MiB with blocks of @size. Returns how many there are. */
static size_t fill_memory(size_t size)
{
	size_t count = 0;
	void *ptr;

	vmalloc_set_limit(16 * MB);
	for (errno = 0; (ptr = myalloc(size)); errno = 0) {
		expect(count < 16 * MB / size,
		       "%zu blocks of %zu bytes were handed out, but that many cannot fit in 16 MiB",
		       count + 1, size);
		many[count] = (struct block){ ptr, size, count % 255 + 1 };
		memset(ptr, many[count++].byte, size);
	}
	expect(errno == ENOMEM,
	       "myalloc(%zu) returned NULL with errno %d, expected ENOMEM",
	       size, errno);
	return count;
}

TEST(huge_sizes_give_enomem_and_do_not_wrap_around)
{
	refuse_shortcuts();
	for (size_t less = 0; less <= 8 * KB; less += less < 80 ? 1 : less)
		expect_null(myalloc(SIZE_MAX - less), ENOMEM);
	expect_null(myalloc(SIZE_MAX / 2), ENOMEM);
	expect_null(myalloc((size_t)1 << 60), ENOMEM);
	give_back(take(100));
}

TEST(the_first_call_can_fail_and_the_next_succeed)
{
	refuse_shortcuts();
	vmalloc_set_limit(1);
	expect_null(myalloc(100), ENOMEM);
	expect_null(myalloc(MB), ENOMEM);
	vmalloc_set_limit(0);
	give_back(take(100));
}

TEST(at_the_limit_a_free_makes_room_for_a_block)
{
	size_t count = fill_memory(4000);

	refuse_shortcuts();
	expect(count, "no block of 4000 bytes fits in 16 MiB");
	give_back(many[count / 2]);
	many[count / 2] = take(4000);
	give_back_many(count, 0, 1);
}

static const char *why_not_reused(size_t size)
{
	size_t regions = vmalloc_region_count();

	if (regions && vmalloc_total_allocated() / regions < size)
		return "\nYour regions are smaller than these blocks, and free blocks never merge across regions."
		       "\nUse regions of 64 KiB or more, or vmfree() a region when all of it is free.";
	return "";
}

static void expect_reuse(size_t before, size_t after, size_t order)
{
	size_t count = fill_memory(before), freed = count * before;

	give_back_many(count, order, 2);
	give_back_many(count, !order, 2);
	count = fill_memory(after);
	expect(count && count * after >= freed / 3,
	       "%zu KiB were freed in blocks of %zu bytes, but then only %zu KiB could be allocated in blocks of %zu: expected at least a third.\nYou hold %zu KiB in %zu regions.%s",
	       freed / KB, before, count * after / KB, after,
	       vmalloc_total_allocated() / KB, vmalloc_region_count(),
	       why_not_reused(after));
}

TEST(memory_freed_in_small_blocks_serves_larger_ones, REPEAT(2))
{
	refuse_shortcuts();
	expect_reuse(2000, 15000, _i);
}

/* Tiny blocks often have lists of their own, which must not keep them for ever. */
TEST(memory_freed_in_tiny_blocks_serves_larger_ones,
     PART_OF(memory_freed_in_small_blocks_serves_larger_ones))
{
	static struct block tiny[TINY_BLOCKS];
	size_t count;

	for (size_t i = 0; i < TINY_BLOCKS; i++)
		tiny[i] = take(TINY_SIZE);
	fill_memory(2000);
	for (size_t i = 0; i < TINY_BLOCKS; i++)
		give_back(tiny[i]);
	count = fill_memory(2000);
	expect(count * 2000 >= TINY_BLOCKS * TINY_SIZE / 4,
	       "%zu KiB were freed in blocks of %d bytes, but then only %zu KiB could be allocated in blocks of 2000: expected at least a quarter",
	       TINY_BLOCKS * TINY_SIZE / KB, TINY_SIZE, count * 2000 / KB);
}

TEST(memory_freed_in_large_blocks_serves_smaller_ones)
{
	refuse_shortcuts();
	expect_reuse(15000, 2000, 0);
}
