/* Tests with sizes and distances that do not fit in an int. */
#include "memblock.h"
#include "testing.h"

#define AT(offset) ((void *)((uintptr_t)0x10000 + (offset)))
#define FOUR_GIB ((size_t)1 << 32)

static mem_block_t *make_block(size_t offset, size_t size)
{
	mem_block_t *block = mem_block_create(AT(offset), size, MEM_FREE);

	expect(block, "mem_block_create() refused a valid block");
	return block;
}

TEST(contains_works_at_distances_above_4_gib,
     PART_OF(a_block_contains_its_first_and_last_bytes_and_no_others))
{
	expect(!mem_block_contains(make_block(0, 64), AT(FOUR_GIB + 8)),
	       "it returned true for an address 4 GiB after the block");
	expect(mem_block_contains(make_block(0, 2 * FOUR_GIB),
				  AT(FOUR_GIB + 8)),
	       "it returned false for the middle of a block of 8 GiB");
}

TEST(split_works_on_sizes_above_4_gib,
     PART_OF(split_keeps_the_front_and_returns_the_rest))
{
	mem_block_t *block = make_block(0, 3 * FOUR_GIB);
	const mem_block_t *rest = mem_block_split(block, FOUR_GIB);

	expect(rest, "mem_block_split() refused to cut 4 GiB off 12 GiB");
	expect_size(block->size, FOUR_GIB);
	expect_size(rest->size, 2 * FOUR_GIB);
	ck_assert_ptr_eq(rest->start_addr, AT(FOUR_GIB));
}

TEST(merge_works_on_sizes_above_4_gib,
     PART_OF(merge_grows_the_front_block_and_unlinks_the_other))
{
	mem_block_t *block = make_block(0, FOUR_GIB);

	expect_null(mem_block_merge(block, make_block(2 * FOUR_GIB, 8)),
		    EINVAL);
	expect(mem_block_merge(block, make_block(FOUR_GIB, FOUR_GIB)),
	       "mem_block_merge() refused two blocks of 4 GiB that touch");
	expect_size(block->size, 2 * FOUR_GIB);
}

TEST(verify_works_on_sizes_above_4_gib,
     PART_OF(verify_rejects_neighbours_that_overlap_or_are_out_of_order))
{
	mem_block_t *a = make_block(0, 64), *b = make_block(FOUR_GIB, FOUR_GIB);

	a->next = b;
	b->prev = a;
	expect_ok(mem_block_verify(a));
	expect_ok(mem_block_verify(b));
	a->size = FOUR_GIB + 8;
	expect_error(mem_block_verify(a), EINVAL);
	expect_error(mem_block_verify(b), EINVAL);
}
