/* Helpers for the tests of layer 1. They use its public header only. */
#ifndef TESTS_REGIONS_H
#define TESTS_REGIONS_H

#include <sys/mman.h>
#include <unistd.h>

#include "tests/support/testing.h"
#include "vmalloc.h"

#define PAGE ((size_t)getpagesize())

/* More than any address space, but not so much that a sum overflows. */
#define IMPOSSIBLE ((size_t)1 << 60)

#define expect_books(regions, pages)                                   \
	do {                                                           \
		expect_size(vmalloc_region_count(), regions);          \
		expect_size(vmalloc_total_allocated(), PAGE *(pages)); \
	} while (0)

static inline char *map_pages(size_t pages)
{
	char *region = vmalloc(NULL, pages * PAGE);

	expect(region, "vmalloc() of %zu pages failed", pages);
	return region;
}

static inline bool is_mapped(void *page)
{
	unsigned char resident;

	return mincore(page, PAGE, &resident) == 0;
}

static inline size_t resident_pages(char *start, size_t pages)
{
	size_t count = 0;

	for (size_t i = 0; i < pages; i++) {
		unsigned char resident = 0;

		expect_ok(mincore(start + i * PAGE, PAGE, &resident));
		count += resident & 1;
	}
	return count;
}

#endif /* TESTS_REGIONS_H */
