/* The sizes that requests are rounded up to. */
#ifndef MYALLOC_SIZE_CLASS_H
#define MYALLOC_SIZE_CLASS_H

#include "internal.h"

#define CLASS_COUNT 35
#define SMALLEST_CLASS 8

/*
 * The class of size 0. No slab ever has it, so the fast path always declines.
 */
#define NO_CLASS CLASS_COUNT

extern HIDDEN const uint16_t myalloc_class_size[CLASS_COUNT];
extern HIDDEN const uint8_t myalloc_class_by_size[SMALL_MAX + 1];

static inline bool is_small(size_t size)
{
	return size <= SMALL_MAX;
}

/* The smallest class that holds a small @size. */
static inline unsigned int class_of(size_t size)
{
	return myalloc_class_by_size[size];
}

/* The smallest request that gets @size_class. */
static inline size_t class_floor(unsigned int size_class)
{
	return size_class ? myalloc_class_size[size_class - 1] + 1u : 1;
}

/*
 * The smallest class whose objects hold @size and are all aligned, or
 * NO_CLASS if there is none. A slab is aligned to its own size, so objects
 * are as aligned as their size is.
 */
static inline unsigned int class_of_aligned(size_t size, size_t alignment)
{
	size_t least = align_up(size, alignment);
	unsigned int cls = is_small(least) ? class_of(least) : NO_CLASS;

	while (cls < CLASS_COUNT &&
	       !is_aligned(myalloc_class_size[cls], alignment))
		cls++;
	return cls;
}

/*
 * Large blocks up to 1 MiB come in eight sizes per doubling, so that a freed
 * one has a good chance of suiting a later request. Bigger ones are whole
 * LARGE_STEPs.
 *
 * Each size is then made one cache line longer. Otherwise all blocks would
 * start at round addresses, and compete for the same few sets of the CPU's
 * caches. The extra line also holds the small header that programs like to add
 * to a round size.
 */
#define LARGE_ALIGNMENT CACHE_LINE
#define LARGE_STEP (4 * KIB)
#define LARGE_CLASS_BITS 3
#define LARGE_CLASS_DOUBLINGS 7
#define LARGE_CLASS_COUNT ((LARGE_CLASS_DOUBLINGS << LARGE_CLASS_BITS) + 1)
#define LARGE_CLASS_MAX ((LARGE_MIN << LARGE_CLASS_DOUBLINGS) + CACHE_LINE)

static inline size_t large_round_up(size_t size)
{
	size_t round = max_size(size, LARGE_MIN + CACHE_LINE) - CACHE_LINE;
	size_t step = (size_t)1 << (ilog2(round) - LARGE_CLASS_BITS);

	return align_up(round, size > LARGE_CLASS_MAX ? LARGE_STEP : step) +
	       CACHE_LINE;
}

/*
 * Numbers the rounded sizes up to LARGE_CLASS_MAX from 0, and takes any size
 * from LARGE_MIN up to the class that holds it. The top bit says which doubling
 * a size is in, and the next three which step.
 */
static inline unsigned int large_class_of(size_t size)
{
	size_t last = size - CACHE_LINE - 1;
	unsigned int shift = ilog2(last) - LARGE_CLASS_BITS;
	unsigned int doublings = shift + LARGE_CLASS_BITS - ilog2(LARGE_MIN);

	return (doublings << LARGE_CLASS_BITS) + (unsigned int)(last >> shift) -
	       (1 << LARGE_CLASS_BITS) + 1;
}

/* The other way round, for the sizes up to LARGE_CLASS_MAX. */
static inline size_t large_class_size(unsigned int cls)
{
	size_t steps = cls % (1 << LARGE_CLASS_BITS);
	size_t halved = LARGE_MIN + steps * (LARGE_MIN >> LARGE_CLASS_BITS);

	return (halved << (cls >> LARGE_CLASS_BITS)) + CACHE_LINE;
}

/* A cached block serves a request that it exceeds by at most this fraction. */
#define CACHE_SLACK_FRACTION 4

static inline bool wastes_little(size_t block_size, size_t request)
{
	return block_size <= request + request / CACHE_SLACK_FRACTION;
}

#endif /* MYALLOC_SIZE_CLASS_H */
