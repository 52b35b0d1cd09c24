/*
 * What is known of a region's pages, as bitmaps.
 *
 *   blocks    |  allocated  |        free         | allocated |   free   |
 *   pages     |    |    |    |    |    |    |    |    |    |    |    |   |
 *   touched     1    1    1    1    1    0    0    1    1    1    0    0
 *   idle        0    0    0    1    1    0    0    0    0    0    0    0
 *
 * A page is touched if it has been handed out since it was last known to be
 * zero: it may hold data, and may take up memory. It is idle if it is touched
 * and lies wholly in a free block, so that it can go back to the kernel. If the
 * kernel has said that it may not, it is refused instead.
 */
#ifndef HEAP_PAGES_H
#define HEAP_PAGES_H

#include "vmalloc/lib/vm_util.h"

#define HEAP_PAGES_WORD_BITS 64
#define HEAP_PAGES_MAX_UNITS 16384

/*
 * One bit for each unit. A unit is a page, doubled as often as it takes for the
 * region to have no more than HEAP_PAGES_MAX_UNITS.
 */
struct heap_pages {
	unsigned int unit_shift;
	size_t unit_count;
	uint64_t touched[HEAP_PAGES_MAX_UNITS / HEAP_PAGES_WORD_BITS];
	uint64_t idle[HEAP_PAGES_MAX_UNITS / HEAP_PAGES_WORD_BITS];
	uint64_t refused[HEAP_PAGES_MAX_UNITS / HEAP_PAGES_WORD_BITS];
};

/* The units from @first up to, but not including, @end. */
struct heap_units {
	size_t first, end;
};

/* Start with nothing touched, for @length bytes in pages of @page_size. */
void heap_pages_init(struct heap_pages *pages, size_t length, size_t page_size);

/* Set the bits of @units to @value. Returns how many that changed. */
size_t heap_pages_mark(uint64_t *map, struct heap_units units, bool value);

/* Mark as idle those of @units that are set in @from. Returns the same. */
size_t heap_pages_mark_idle(struct heap_pages *pages, const uint64_t *from,
			    struct heap_units units);

/* How many of @units have their bit set. */
size_t heap_pages_count(const uint64_t *map, struct heap_units units);

/* The lowest of @units whose bit is @value, or @units.end if none is. */
size_t heap_pages_first(const uint64_t *map, struct heap_units units,
			bool value);

/* One past the highest of @units whose bit is @value, or else @units.first. */
size_t heap_pages_last(const uint64_t *map, struct heap_units units,
		       bool value);

static inline struct heap_units all_units(const struct heap_pages *pages)
{
	return (struct heap_units){ 0, pages->unit_count };
}

static inline size_t units_to_bytes(const struct heap_pages *pages, size_t n)
{
	return n << pages->unit_shift;
}

/* Rounds up. */
static inline size_t bytes_to_units(const struct heap_pages *pages, size_t n)
{
	return (n + units_to_bytes(pages, 1) - 1) >> pages->unit_shift;
}

/* The units that @size bytes at @offset overlap, and those that they fill. */
static inline struct heap_units units_around(const struct heap_pages *pages,
					     size_t offset, size_t size)
{
	return (struct heap_units){ offset >> pages->unit_shift,
				    bytes_to_units(pages, offset + size) };
}

static inline struct heap_units units_within(const struct heap_pages *pages,
					     size_t offset, size_t size)
{
	size_t first = bytes_to_units(pages, offset);
	size_t end = (offset + size) >> pages->unit_shift;

	return (struct heap_units){ first, max_size(first, end) };
}

#endif /* HEAP_PAGES_H */
