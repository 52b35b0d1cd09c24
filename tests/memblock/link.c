/* mem_block_link(), which the heap uses too, for a new region's block. */
#include "memblock/memblock_backend.h"
#include "tests/support/testing.h"

TEST(link_sets_one_pointer_of_each_block)
{
	mem_block_t other = { 0 };
	mem_block_t a = { .prev = &other }, b = { .next = &other };

	mem_block_link(&a, &b);
	expect(a.next == &b, "a->next is %p, expected b (%p)", (void *)a.next,
	       (void *)&b);
	expect(b.prev == &a, "b->prev is %p, expected a (%p)", (void *)b.prev,
	       (void *)&a);
	expect(a.prev == &other, "a->prev is %p, expected it to stay %p",
	       (void *)a.prev, (void *)&other);
	expect(b.next == &other, "b->next is %p, expected it to stay %p",
	       (void *)b.next, (void *)&other);
}

TEST(link_takes_null_for_the_end_of_a_list)
{
	mem_block_t other = { 0 };
	mem_block_t block = { .prev = &other, .next = &other };

	mem_block_link(&block, NULL);
	expect(!block.next, "a->next is %p, expected NULL, as b is",
	       (void *)block.next);
	mem_block_link(NULL, &block);
	expect(!block.prev, "b->prev is %p, expected NULL, as a is",
	       (void *)block.prev);
	mem_block_link(NULL, NULL);
}
