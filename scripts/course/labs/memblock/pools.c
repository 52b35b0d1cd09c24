/* Tests that each record comes from the right pool, and goes back to it. */
#include "memblock/memblock_record.h"
#include "testing.h"

#define START ((void *)0x10000)

/* Like the heap's, this pool has records that are larger than a mem_block_t. */
static struct vm_pool pool;

static mem_block_t *block_from_own_pool(void)
{
	mem_block_t *block;

	vm_pool_init(&pool, 4 * sizeof(mem_block_t));
	block = mem_block_create_in(&pool, START, 64, MEM_FREE);
	expect(block, "mem_block_create_in() refused a valid block");
	return block;
}

TEST(create_uses_the_pool_that_it_is_given,
     PART_OF(create_records_the_block_and_links_it_to_nothing))
{
	expect(vm_pool_of(block_from_own_pool()) == &pool,
	       "mem_block_create_in() took its record from another pool");
}

TEST(a_refused_create_keeps_no_record, PART_OF(create_refuses_bad_arguments))
{
	block_from_own_pool();
	expect_null(mem_block_create_in(&pool, START, 0, MEM_FREE), EINVAL);
	expect_size(pool.records_in_use, 1);
}

TEST(split_uses_the_pool_of_the_block,
     PART_OF(split_keeps_the_front_and_returns_the_rest))
{
	const mem_block_t *rest = mem_block_split(block_from_own_pool(), 8);

	expect(rest, "mem_block_split() refused a valid size");
	expect(vm_pool_of(rest) == &pool,
	       "mem_block_split() must take the new record from the block's own pool, vm_pool_of(block)");
}

TEST(a_refused_split_keeps_no_record,
     PART_OF(split_refuses_a_size_that_is_not_inside_the_block))
{
	mem_block_t *block = block_from_own_pool();

	expect_null(mem_block_split(block, 12), EINVAL);
	expect_null(mem_block_split(block, 64), EINVAL);
	expect_size(pool.records_in_use, 1);
}

TEST(destroy_gives_the_record_back,
     PART_OF(destroy_links_the_neighbours_to_each_other))
{
	mem_block_destroy(block_from_own_pool());
	expect_size(pool.records_in_use, 0);
}

TEST(merge_gives_the_second_record_back,
     PART_OF(merge_grows_the_front_block_and_unlinks_the_other))
{
	mem_block_t *block = block_from_own_pool();

	mem_block_merge(block, mem_block_split(block, 8));
	expect_size(pool.records_in_use, 1);
}

TEST(a_refused_merge_changes_nothing,
     PART_OF(merge_refuses_to_cut_a_neighbour_off_its_list))
{
	mem_block_t *block = block_from_own_pool();
	mem_block_t *rest = mem_block_split(block, 32);
	mem_block_t *stranger =
		mem_block_create_in(&pool, rest->start_addr, 8, MEM_FREE);

	expect_null(mem_block_merge(block, stranger), EINVAL);
	expect_size(block->size, 32);
	expect_size(stranger->size, 8);
	expect_size(pool.records_in_use, 3);
}
