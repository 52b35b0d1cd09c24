/* Tests of myrealloc(). */
#include <string.h>

#include "support.h"

static struct block resize(struct block old, size_t size)
{
	struct block block = { old.start, size, old.byte };

	block.start = (calls.myrealloc ?: myrealloc)(old.start, size);
	expect(block.start, "myrealloc() from %zu to %zu bytes returned NULL",
	       old.size, size);
	expect((uintptr_t)block.start % (size > 8 ? 16 : 8) == 0,
	       "myrealloc() to %zu bytes returned %p, which is not aligned",
	       size, (void *)block.start);
	expect(all_bytes_are(block.start, size < old.size ? size : old.size,
			     old.byte),
	       "myrealloc() from %zu to %zu bytes lost the block's contents",
	       old.size, size);
	memset(block.start, block.byte, size);
	return block;
}

TEST(realloc_of_null_allocates_and_to_zero_frees)
{
	struct block block = resize((struct block){ .byte = 1 }, 100);
	void *result = myrealloc(block.start, 0);

	expect(!result, "myrealloc() to 0 bytes returned %p, expected NULL",
	       result);
	refuse_shortcuts();
	for (size_t i = 0; i < 10000; i++)
		myrealloc(take(4000).start, 0);
	expect(vmalloc_total_allocated() <= 32 * MB,
	       "%zu MiB are held with no block live: myrealloc() to 0 bytes should free the block",
	       vmalloc_total_allocated() / MB);
}

TEST(realloc_keeps_the_contents_and_the_neighbours)
{
	refuse_shortcuts();
	take_many(3, 10);
	for (size_t size = 11; size < 4 * MB; size += size / 2)
		many[1] = resize(many[1], size);
	for (size_t size = 2 * MB; size; size /= 3)
		many[1] = resize(many[1], size);
	give_back_many(3, 0, 1);

	for (size_t i = 0; i < 5000; i++)
		give_back(resize(take(8000), 20000));
	expect(vmalloc_total_allocated() <= 32 * MB,
	       "%zu MiB are held with no block live: a block that moves should be freed",
	       vmalloc_total_allocated() / MB);
}

TEST(realloc_loses_no_memory_whether_or_not_it_moves,
     PART_OF(realloc_keeps_the_contents_and_the_neighbours))
{
	for (size_t i = 0; i < 2500; i++) {
		take_many(3, 16000);
		many[1] = resize(many[1], 17000);
		many[2] = resize(many[2], 15000);
		give_back_many(3, 0, 1);
	}
	expect(vmalloc_total_allocated() <= 32 * MB,
	       "%zu MiB are held with no block live: myrealloc() loses memory",
	       vmalloc_total_allocated() / MB);
}

TEST(realloc_that_fails_changes_nothing)
{
	struct block block = take(100), freed = take(100);

	refuse_shortcuts();
	give_back(freed);
	expect_null(myrealloc(freed.start, 200), EINVAL);
	expect_null(myrealloc(block.start + 16, 200), EINVAL);
	expect_null(myrealloc(block.start, SIZE_MAX - 8), ENOMEM);
	vmalloc_set_limit(16 * MB);
	expect_null(myrealloc(block.start, 32 * MB), ENOMEM);
	give_back(block);
}

TEST(realloc_of_a_large_block_that_fails_changes_nothing,
     PART_OF(realloc_that_fails_changes_nothing))
{
	struct block block = take(MB);

	expect_null(myrealloc(block.start, SIZE_MAX - 8), ENOMEM);
	vmalloc_set_limit(16 * MB);
	expect_null(myrealloc(block.start, 32 * MB), ENOMEM);
	give_back(resize(block, 2 * MB));
}

TEST(realloc_seldom_moves_a_block_that_grows_by_little)
{
	struct block block = take(8);
	size_t moves = 0;

	refuse_shortcuts();
	for (size_t size = 12; size < 4012; size += 4) {
		const unsigned char *before = block.start;

		block = resize(block, size);
		moves += block.start != before;
	}
	expect(moves <= 500,
	       "a block that grew 1000 times by 4 bytes moved %zu times, expected at most 500",
	       moves);
}

static void resize_at_random(size_t thread)
{
	struct rng rng = rng_for(thread);
	struct block *own = &many[4 * thread];

	for (size_t i = 0; i < 4; i++)
		own[i] = take(40);
	for (size_t step = 0; step < race_rounds(20000); step++)
		own[step % 4] =
			resize(own[step % 4], rng_between(&rng, 1, 400));
}

TEST(realloc_is_safe_from_any_thread)
{
	refuse_shortcuts();
	race(resize_at_random);
	give_back_many(4 * THREADS, 0, 1);
}

/* A block that one thread has freed may be another's a moment later. */
static void free_by_resizing(size_t thread)
{
	(void)thread;
	for (size_t step = 0; step < race_rounds(20000); step++) {
		struct block block = take(400);

		block = resize(block, 400);
		expect(!calls.myrealloc(block.start, 0),
		       "myrealloc() to 0 bytes should give NULL");
	}
}

TEST(realloc_to_zero_is_safe_from_any_thread,
     PART_OF(realloc_is_safe_from_any_thread))
{
	race(free_by_resizing);
}

/* Large blocks come and go with their regions, which other threads look up. */
static void resize_large_blocks(size_t thread)
{
	struct rng rng = rng_for(thread);
	void *blocks[32] = { 0 };

	for (size_t step = 0; step < 300; step++) {
		void **block = &blocks[rng_below(&rng, 32)];

		*block = calls.myrealloc(*block,
					 rng_between(&rng, 2, 8) * 32 * KB);
		expect(*block, "myrealloc() of a large block returned NULL");
	}
}

TEST(realloc_of_large_blocks_is_safe_from_any_thread,
     PART_OF(realloc_is_safe_from_any_thread))
{
	race(resize_large_blocks);
}
