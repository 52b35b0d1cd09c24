/* What memblock.h promises, in the order in which one would implement it. */
#include "memblock.h"
#include "tests/support/testing.h"
#include "vmalloc.h"

/* Layer 2 never touches the memory it describes, so none need be there. */
#define AT(offset) ((void *)((uintptr_t)0x10000 + (offset)))

#define THREADS 4
#define PIECES 64

/* A macro, so that a failure names the line of the test. */
#define expect_block(block, offset, bytes, its_state)                         \
	do {                                                                  \
		const mem_block_t *b_ = (block);                              \
		expect(b_, "%s is NULL, expected a block", #block);           \
		expect(b_->start_addr == AT(offset) && b_->size == (bytes) && \
			       b_->state == (its_state),                      \
		       "%s is %zu bytes at %p in state %d, "                  \
		       "expected %zu at %p, %s",                              \
		       #block, b_->size, b_->start_addr, (int)b_->state,      \
		       (size_t)(bytes), AT(offset), #its_state);              \
	} while (0)

#define expect_linked(a, b)                                             \
	do {                                                            \
		expect((a)->next == (b),                                \
		       "%s->next should be %s (%p), but is %p", #a, #b, \
		       (void *)(b), (void *)(a)->next);                 \
		expect((b)->prev == (a),                                \
		       "%s->prev should be %s (%p), but is %p", #b, #a, \
		       (void *)(a), (void *)(b)->prev);                 \
	} while (0)

static mem_block_t *a, *b, *c;

#define expect_unlinked(block)                                            \
	expect(!(block)->prev && !(block)->next,                          \
	       "a new block's prev is %p and its next %p, expected NULL", \
	       (void *)(block)->prev, (void *)(block)->next)

static mem_block_t *free_block(size_t offset, size_t size)
{
	mem_block_t *block = mem_block_create(AT(offset), size, MEM_FREE);

	expect(block, "mem_block_create() refused a valid block");
	return block;
}

/* Three free blocks of 64 bytes in a row, linked by hand. */
static void make_three(void)
{
	a = free_block(0, 64);
	b = free_block(64, 64);
	c = free_block(128, 64);
	a->next = c->prev = b;
	b->prev = a;
	b->next = c;
}

TEST(create_records_the_block_and_links_it_to_nothing)
{
	a = mem_block_create(AT(0), 64, MEM_FREE);
	b = mem_block_create(AT(64), 8, MEM_ALLOCATED);

	expect_block(a, 0, 64, MEM_FREE);
	expect_block(b, 64, 8, MEM_ALLOCATED);
	expect_unlinked(a);
	expect_unlinked(b);
}

TEST(create_refuses_bad_arguments)
{
	expect_null(mem_block_create(NULL, 64, MEM_FREE), EINVAL);
	expect_null(mem_block_create(AT(4), 64, MEM_FREE), EINVAL);
	expect_null(mem_block_create(AT(0), 0, MEM_FREE), EINVAL);
	expect_null(mem_block_create(AT(0), 60, MEM_FREE), EINVAL);
	expect_null(mem_block_create(AT(0), 64, (mem_state_t)2), EINVAL);
}

TEST(create_refuses_a_block_that_wraps_around)
{
	size_t to_the_top = -(uintptr_t)AT(0);

	expect_null(mem_block_create(AT(0), SIZE_MAX - 7, MEM_FREE), EINVAL);
	expect_null(mem_block_create(AT(0), to_the_top + 8, MEM_FREE), EINVAL);
	expect_block(free_block(0, to_the_top - 8), 0, to_the_top - 8,
		     MEM_FREE);
}

TEST(a_block_contains_its_first_and_last_bytes_and_no_others)
{
	a = free_block(64, 32);

	expect(mem_block_contains(a, AT(64)),
	       "it gave false for the first byte");
	expect(mem_block_contains(a, AT(95)),
	       "it gave false for the last byte");
	expect(!mem_block_contains(a, AT(63)),
	       "it gave true for the byte before");
	expect(!mem_block_contains(a, AT(96)),
	       "it gave true for the byte after");
	expect(!mem_block_contains(a, NULL), "it gave true for NULL");
	expect(!mem_block_contains(NULL, AT(64)), "it gave true for no block");
}

TEST(destroy_links_the_neighbours_to_each_other)
{
	make_three();
	mem_block_destroy(NULL);
	mem_block_destroy(b);
	expect_linked(a, c);

	mem_block_destroy(a);
	expect(!c->prev,
	       "after the first block is destroyed, prev is %p, expected NULL",
	       (void *)c->prev);
}

TEST(a_reused_record_starts_with_no_links)
{
	make_three();
	mem_block_destroy(b);
	b = free_block(512, 8);
	expect_unlinked(b);
}

TEST(split_keeps_the_front_and_returns_the_rest)
{
	a = free_block(0, 2048);
	b = mem_block_split(a, 512);

	expect_block(b, 512, 1536, MEM_FREE);
	expect_block(a, 0, 512, MEM_FREE);
	expect_linked(a, b);
	ck_assert_ptr_eq(a->prev, NULL);
	ck_assert_ptr_eq(b->next, NULL);
}

TEST(split_links_the_rest_in_before_the_next_block)
{
	mem_block_t *rest;

	make_three();
	rest = mem_block_split(b, 56);

	expect_block(rest, 120, 8, MEM_FREE);
	expect_linked(a, b);
	expect_linked(b, rest);
	expect_linked(rest, c);
}

TEST(split_refuses_a_size_that_is_not_inside_the_block)
{
	make_three();
	expect_null(mem_block_split(b, 0), EINVAL);
	expect_null(mem_block_split(b, 12), EINVAL);
	expect_null(mem_block_split(b, 64), EINVAL);
	expect_null(mem_block_split(b, 72), EINVAL);
	expect_null(mem_block_split(b, SIZE_MAX - 7), EINVAL);

	expect_block(b, 64, 64, MEM_FREE);
	expect_linked(b, c);
}

TEST(split_refuses_a_block_that_is_not_free)
{
	a = mem_block_create(AT(0), 64, MEM_ALLOCATED);

	expect_null(mem_block_split(NULL, 8), EINVAL);
	expect_null(mem_block_split(a, 8), EINVAL);
	expect_block(a, 0, 64, MEM_ALLOCATED);
}

TEST(merge_grows_the_front_block_and_unlinks_the_other)
{
	make_three();
	ck_assert_ptr_eq(mem_block_merge(a, b), a);
	expect_block(a, 0, 128, MEM_FREE);
	expect_linked(a, c);

	expect_block(mem_block_merge(a, c), 0, 192, MEM_FREE);
	expect(!a->next,
	       "after merging the last block, next is %p, expected NULL",
	       (void *)a->next);
}

TEST(merge_makes_one_list_of_two_that_touch)
{
	make_three();
	a->next = b->prev = NULL;

	expect_block(mem_block_merge(a, b), 0, 128, MEM_FREE);
	expect_linked(a, c);
}

TEST(merge_refuses_blocks_that_are_not_both_free)
{
	make_three();
	b->state = MEM_ALLOCATED;

	expect_null(mem_block_merge(a, b), EINVAL);
	expect_null(mem_block_merge(b, c), EINVAL);
	expect_null(mem_block_merge(a, NULL), EINVAL);
	expect_null(mem_block_merge(NULL, a), EINVAL);
	expect_block(a, 0, 64, MEM_FREE);
	expect_block(b, 64, 64, MEM_ALLOCATED);
	expect_linked(a, b);
}

TEST(merge_refuses_blocks_that_do_not_touch_in_that_order)
{
	make_three();
	expect_null(mem_block_merge(b, a), EINVAL);
	expect_null(mem_block_merge(a, a), EINVAL);
	expect_null(mem_block_merge(a, c), EINVAL);

	a->size = 56;
	expect_null(mem_block_merge(a, b), EINVAL);
	a->size = 72;
	expect_null(mem_block_merge(a, b), EINVAL);
	expect_linked(a, b);
}

TEST(merge_refuses_to_cut_a_neighbour_off_its_list)
{
	make_three();
	expect_null(mem_block_merge(a, free_block(64, 8)), EINVAL);
	expect_null(mem_block_merge(free_block(56, 8), b), EINVAL);
	expect_linked(a, b);
}

TEST(verify_accepts_sound_blocks_even_with_gaps_between_them)
{
	make_three();
	b->state = MEM_ALLOCATED;
	b->size = 8;

	expect_ok(mem_block_verify(a));
	expect_ok(mem_block_verify(b));
	expect_ok(mem_block_verify(c));
}

TEST(verify_rejects_a_field_out_of_range)
{
	const mem_block_t bad[] = {
		{ NULL, 64, MEM_FREE, NULL, NULL },
		{ AT(4), 64, MEM_FREE, NULL, NULL },
		{ AT(0), 0, MEM_FREE, NULL, NULL },
		{ AT(0), 12, MEM_FREE, NULL, NULL },
		{ AT(0), SIZE_MAX - 7, MEM_FREE, NULL, NULL },
		{ AT(0), 64, (mem_state_t)2, NULL, NULL },
	};

	expect_error(mem_block_verify(NULL), EINVAL);
	for (size_t i = 0; i < sizeof(bad) / sizeof(bad[0]); i++)
		expect(mem_block_verify(&bad[i]) == -1,
		       "%zu bytes at %p in state %d should not verify",
		       bad[i].size, bad[i].start_addr, (int)bad[i].state);
}

TEST(verify_rejects_a_neighbour_that_does_not_link_back)
{
	make_three();
	b->prev = NULL;
	b->next = NULL;
	expect_error(mem_block_verify(a), EINVAL);
	expect_error(mem_block_verify(c), EINVAL);
}

TEST(verify_rejects_neighbours_that_overlap_or_are_out_of_order)
{
	make_three();
	a->size = 72;
	expect_error(mem_block_verify(a), EINVAL);
	expect_error(mem_block_verify(b), EINVAL);

	a->start_addr = AT(1024);
	expect_error(mem_block_verify(a), EINVAL);
	expect_error(mem_block_verify(b), EINVAL);
}

TEST(running_out_of_records_changes_nothing)
{
	size_t offset = 0, size = (size_t)1 << 30;

	a = free_block(0, size);
	vmalloc_set_limit(1);
	while ((b = mem_block_split(a, 8))) {
		a = b;
		offset += 8;
	}

	expect_null(mem_block_split(a, 8), ENOMEM);
	expect_null(mem_block_create(AT(0), 8, MEM_FREE), ENOMEM);
	expect_block(a, offset, size - offset, MEM_FREE);
	expect(!a->next, "after a failed split, next is %p, expected NULL",
	       (void *)a->next);

	vmalloc_set_limit(0);
	expect_block(mem_block_split(a, 8), offset + 8, size - offset - 8,
		     MEM_FREE);
}

TEST(merge_and_destroy_release_their_records)
{
	a = free_block(0, 64);
	vmalloc_set_limit(1);

	for (size_t i = 0; i < test_rounds(100000); i++) {
		mem_block_destroy(free_block(512, 8));
		expect(mem_block_merge(a, mem_block_split(a, 8)),
		       "records ran out after %zu splits and merges", i);
	}
}

TEST(the_last_record_to_go_leaves_no_region_behind)
{
	for (int round = 0; round < 2; round++) {
		mem_block_destroy(free_block(0, 8));
		expect_size(vmalloc_region_count(), 0);
		expect_ok(vmalloc_cleanup());
	}
}

/* Split and merge at random, checking the whole list as it changes. */
static void split_and_merge(size_t thread)
{
	const size_t start = thread * PIECES * 8;
	mem_block_t *head = free_block(start, PIECES * 8);
	struct rng rng = rng_for(thread);

	for (size_t i = 0; i < test_rounds(20000); i++) {
		size_t cut = start + 8 * rng_between(&rng, 1, PIECES - 1);
		mem_block_t *block = head;

		for (; block && !mem_block_contains(block, AT(cut));
		     block = block->next)
			expect_ok(mem_block_verify(block));
		expect(block, "the list no longer covers offset %zu", cut);
		expect((uintptr_t)AT(cut) - (uintptr_t)block->start_addr <
			       block->size,
		       "mem_block_contains() is true of %p, which is not in the %zu bytes at %p",
		       AT(cut), block->size, block->start_addr);

		if (block->start_addr == AT(cut))
			block = mem_block_merge(block->prev, block);
		else
			block = mem_block_split(
				block, (uintptr_t)AT(cut) -
					       (uintptr_t)block->start_addr);
		expect(block, "a valid split or merge failed at offset %zu",
		       cut);
	}
	while (head->next)
		expect(mem_block_merge(head, head->next),
		       "merging two free neighbours gave NULL");
	expect_block(head, start, PIECES * 8, MEM_FREE);
	mem_block_destroy(head);
}

TEST(random_splits_and_merges_keep_the_list_whole)
{
	split_and_merge(0);
}

TEST(threads_can_work_on_separate_lists)
{
	run_threads(THREADS, split_and_merge);
	expect_size(vmalloc_region_count(), 0);
}
