/* Setting, counting and finding bits in a region's page bitmaps. */
#include <string.h>

#include "heap_pages.h"

#define WORD_BITS HEAP_PAGES_WORD_BITS
#define ALL_BITS UINT64_MAX

static size_t first_word(struct heap_units units)
{
	return units.first / WORD_BITS;
}

static size_t end_word(struct heap_units units)
{
	return (units.end + WORD_BITS - 1) / WORD_BITS;
}

/* The bits of word @word that stand for those of @units that have @value. */
static uint64_t select_bits(const uint64_t *map, size_t word,
			    struct heap_units units, bool value)
{
	uint64_t bits = value ? map[word] : ~map[word];

	if (word == units.first / WORD_BITS)
		bits &= ALL_BITS << units.first % WORD_BITS;
	if (word == units.end / WORD_BITS)
		bits &= ~(ALL_BITS << units.end % WORD_BITS);
	return bits;
}

static size_t count_bits(uint64_t bits)
{
	return bits ? (size_t)__builtin_popcountll(bits) : 0;
}

void heap_pages_init(struct heap_pages *pages, size_t length, size_t page_size)
{
	struct heap_units all = { 0, 0 };

	pages->unit_shift = ilog2(page_size);
	while ((all.end = bytes_to_units(pages, length)) > HEAP_PAGES_MAX_UNITS)
		pages->unit_shift++;

	pages->unit_count = all.end;
	memset(pages->touched, 0, end_word(all) * sizeof(pages->touched[0]));
	memset(pages->idle, 0, end_word(all) * sizeof(pages->idle[0]));
	memset(pages->refused, 0, end_word(all) * sizeof(pages->refused[0]));
}

size_t heap_pages_mark(uint64_t *map, struct heap_units units, bool value)
{
	size_t changed = 0;

	for (size_t word = first_word(units); word < end_word(units); word++) {
		uint64_t bits = select_bits(map, word, units, !value);

		map[word] ^= bits;
		changed += count_bits(bits);
	}
	return changed;
}

size_t heap_pages_mark_idle(struct heap_pages *pages, const uint64_t *from,
			    struct heap_units units)
{
	size_t changed = 0;

	for (size_t word = first_word(units); word < end_word(units); word++) {
		uint64_t bits = select_bits(pages->idle, word, units, false) &
				from[word];

		pages->idle[word] |= bits;
		changed += count_bits(bits);
	}
	return changed;
}

size_t heap_pages_count(const uint64_t *map, struct heap_units units)
{
	size_t count = 0;

	for (size_t word = first_word(units); word < end_word(units); word++)
		count += count_bits(select_bits(map, word, units, true));
	return count;
}

size_t heap_pages_first(const uint64_t *map, struct heap_units units,
			bool value)
{
	for (size_t word = first_word(units); word < end_word(units); word++) {
		uint64_t bits = select_bits(map, word, units, value);

		if (bits)
			return word * WORD_BITS + (size_t)__builtin_ctzll(bits);
	}
	return units.end;
}

size_t heap_pages_last(const uint64_t *map, struct heap_units units, bool value)
{
	for (size_t word = end_word(units); word-- > first_word(units);) {
		uint64_t bits = select_bits(map, word, units, value);

		if (bits)
			return (word + 1) * WORD_BITS -
			       (size_t)__builtin_clzll(bits);
	}
	return units.first;
}
