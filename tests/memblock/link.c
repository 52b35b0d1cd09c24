/* mem_block_link(), which the heap uses too, for a new region's block. */
#include "memblock_backend.h"
#include "testing.h"

TEST(link_sets_one_pointer_of_each_block)
{
	mem_block_t other = { 0 };
	mem_block_t a = { .prev = &other }, b = { .next = &other };

	mem_block_link(&a, &b);
	expect(a.next == &b, "a->next should be b");
	expect(b.prev == &a, "b->prev should be a");
	expect(a.prev == &other && b.next == &other,
	       "a->prev and b->next should stay as they were");
}

TEST(link_takes_null_for_the_end_of_a_list)
{
	mem_block_t other = { 0 };
	mem_block_t block = { .prev = &other, .next = &other };

	mem_block_link(&block, NULL);
	expect(!block.next, "a->next should be NULL, as b is");
	mem_block_link(NULL, &block);
	expect(!block.prev, "b->prev should be NULL, as a is");
	mem_block_link(NULL, NULL);
}
