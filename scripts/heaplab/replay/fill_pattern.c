/* Fills blocks with a byte pattern, and detects changes to it. */
#include "fill_pattern.h"

#include <string.h>

#include "lib/random.h"

/* Only the ends of a huge block are filled, so that it needs little memory. */
#define HEAD_SIZE ((size_t)1 << 20)
#define TAIL_SIZE ((size_t)4096)
#define WORD sizeof(uint64_t)

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Where the part left out ends: a whole word, and never inside the head. */
static size_t tail_start(size_t size)
{
	return size > HEAD_SIZE + TAIL_SIZE ? (size - TAIL_SIZE) & -WORD
					    : HEAD_SIZE;
}

/* No byte is 0, so that a page of fresh zeroes never passes for contents. */
static uint64_t word_at(size_t offset, uint64_t seed)
{
	return (seed + offset * GOLDEN_RATIO_64) | 0x0101010101010101u;
}

static void fill_range(char *block, size_t at, size_t end, uint64_t seed)
{
	for (; at < end; at += WORD) {
		uint64_t word = word_at(at, seed);

		if (end - at >= WORD)
			memcpy(block + at, &word, WORD);
		else
			memcpy(block + at, &word, end - at);
	}
}

static size_t check_range(const char *block, size_t at, size_t end,
			  uint64_t seed)
{
	for (; at < end; at += WORD) {
		uint64_t word = word_at(at, seed);
		char bytes[WORD];

		if (end - at >= WORD && !memcmp(block + at, &word, WORD))
			continue;
		memcpy(bytes, &word, WORD);
		for (size_t i = 0; i < smaller(WORD, end - at); i++)
			if (block[at + i] != bytes[i])
				return at + i;
	}
	return PATTERN_INTACT;
}

void pattern_fill(char *block, size_t size, uint64_t key)
{
	fill_range(block, 0, smaller(size, HEAD_SIZE), hash64(key));
	fill_range(block, tail_start(size), size, hash64(key));
}

size_t pattern_check(const char *block, size_t size, size_t kept, uint64_t key)
{
	return smaller(
		check_range(block, 0, smaller(kept, HEAD_SIZE), hash64(key)),
		check_range(block, tail_start(size), kept, hash64(key)));
}
