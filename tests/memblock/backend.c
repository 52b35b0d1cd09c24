/* Blocks whose records come from a pool of the caller's, as the heap's do. */
#include <string.h>

#include "memblock/memblock_backend.h"
#include "tests/support/testing.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc.h"

#define RECORD_SIZE 128
#define THREADS 4
#define HELD 200

static struct vm_pool pool;
static uint64_t memory[THREADS];

static void setup(void)
{
	vm_pool_init(&pool, RECORD_SIZE);
}

FIXTURE(setup, NULL)

static mem_block_t *create_in_pool(void)
{
	return mem_block_create_in(&pool, memory, sizeof(memory), MEM_FREE);
}

TEST(split_and_merge_use_the_pool_of_their_block)
{
	mem_block_t *block = create_in_pool();
	mem_block_t *rest = mem_block_split(block, 8);

	ck_assert_ptr_eq(vm_pool_of(rest), &pool);
	expect_size(pool.records_in_use, 2);

	ck_assert_ptr_eq(mem_block_merge(block, rest), block);
	expect_size(pool.records_in_use, 1);
}

TEST(a_callers_pool_is_never_trimmed_behind_its_back)
{
	mem_block_destroy(create_in_pool());
	expect_size(pool.records_in_use, 0);
	expect_size(pool.chunk_count, 1);
}

TEST(the_rest_of_a_record_is_left_to_the_caller)
{
	mem_block_t *block = create_in_pool();
	char *extra = (char *)block + sizeof(*block);

	memset(extra, 0xab, RECORD_SIZE - sizeof(*block));
	ck_assert_ptr_nonnull(
		mem_block_merge(block, mem_block_split(block, 8)));
	ck_assert(all_bytes_are(extra, RECORD_SIZE - sizeof(*block), 0xab));
}

TEST(create_recovers_from_a_failed_mapping)
{
	vmalloc_fail_nth(1);
	expect_null(mem_block_create(memory, 8, MEM_FREE), ENOMEM);
	ck_assert_ptr_nonnull(mem_block_create(memory, 8, MEM_FREE));
}

static void create_and_destroy(size_t thread)
{
	mem_block_t *held[HELD];

	for (size_t round = 0; round < test_rounds(500); round++) {
		for (size_t i = 0; i < HELD; i++)
			held[i] =
				mem_block_create(&memory[thread], 8, MEM_FREE);
		for (size_t i = 0; i < HELD; i++) {
			expect(held[i]->start_addr == &memory[thread],
			       "two threads were given one record");
			mem_block_destroy(held[i]);
		}
	}
}

TEST(the_shared_pool_stands_up_to_contention)
{
	run_threads(THREADS, create_and_destroy);
	expect_size(vmalloc_region_count(), 0);
}
