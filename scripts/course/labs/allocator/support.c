/* Helpers for tests: allocating and freeing blocks, with every check. */
#include <stdatomic.h>
#include <string.h>

#include "support.h"

struct calls calls = { myalloc, myfree, NULL };
struct block many[MANY];

struct block take(size_t size)
{
	static atomic_uint serial;
	struct block block = { calls.myalloc(size), size, serial++ % 255 + 1 };
	size_t alignment = size > 8 ? 16 : 8;

	expect(block.start, "myalloc(%zu) returned NULL, expected a block",
	       size);
	expect((uintptr_t)block.start % alignment == 0,
	       "myalloc(%zu) returned %p, expected a multiple of %zu", size,
	       (void *)block.start, alignment);
	memset(block.start, block.byte, size);
	return block;
}

void expect_intact(struct block block)
{
	expect(all_bytes_are(block.start, block.size, block.byte),
	       "the live block of %zu bytes at %p was overwritten: it overlaps another block, or the allocator's own data",
	       block.size, (void *)block.start);
}

void give_back(struct block block)
{
	int result;

	expect_intact(block);
	result = calls.myfree(block.start);
	expect(!result,
	       "myfree() of the live block of %zu bytes at %p returned %d, expected 0",
	       block.size, (void *)block.start, result);
}

void take_many(size_t count, size_t size)
{
	for (size_t i = 0; i < count; i++)
		many[i] = take(size);
}

void give_back_many(size_t count, size_t first, size_t stride)
{
	for (size_t i = first; i < count; i += stride)
		give_back(many[i]);
}

size_t random_size(struct rng *rng)
{
	if (rng_one_in(rng, 300))
		return rng_between(rng, 1, 300 * KB);
	return rng_between(rng, 1, rng_one_in(rng, 8) ? 5000 : 200);
}
