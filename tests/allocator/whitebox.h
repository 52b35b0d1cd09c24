/* What the tests that look inside the allocator share. */
#ifndef WHITEBOX_H
#define WHITEBOX_H

#include "contract_support.h"
#include "allocator/core/page_map.h"
#include "allocator/small/small.h"

/* Red zones and the quarantine would change every size and address. */
void without_guards(void);

#define WHITEBOX_FIXTURE FIXTURE(without_guards, verify_and_clean_up)

#define expect_same(actual, expected)                                          \
	do {                                                                   \
		const void *actual_ = (actual);                                \
		const void *expected_ = (expected);                            \
		expect(actual_ == expected_, "%s is %p, expected %p", #actual, \
		       actual_, expected_);                                    \
	} while (0)

#define expect_between(actual, low, high)                                 \
	do {                                                              \
		size_t value_ = (actual), low_ = (low), high_ = (high);   \
		expect(value_ - low_ <= high_ - low_,                     \
		       "%s is %zu, expected %zu to %zu", #actual, value_, \
		       low_, high_);                                      \
	} while (0)

#define expect_at_most(actual, high) expect_between(actual, 0, high)

/* The objects of most slab tests: few enough to a slab to count by eye. */
#define OBJECT KB
#define PER_SLAB (SLAB_SIZE / OBJECT)

/* The usable size of a large block of a round size. */
#define PADDED(size) ((size) + CACHE_LINE)

/* The heap takes a block of this size back at once; no cache holds it. */
#define UNCACHED PADDED(2 * MB)

/* The slab that must hold @ptr. */
struct slab *slab_at(const void *ptr);

#define expect_state(ptr, expected)                            \
	expect(slab_at(ptr)->state == (expected),              \
	       "the slab is in state %d, expected " #expected, \
	       (int)slab_at(ptr)->state)

/* The statistics of the class that serves @size. */
allocator_class_stats_t class_stats(size_t size);

/* A job for a thread: free the blocks from @first up to @end of a batch. */
struct range {
	struct batch *batch;
	size_t first, end;
};

void free_range(void *range);
void free_range_elsewhere(struct batch *batch, size_t first, size_t end);

/* The allocator's clock stands still, except when this moves it. */
void advance_clock(uint64_t milliseconds);

/* The bytes of the heap that are allocated or idle, and so may be in memory. */
size_t touched_bytes(void);

/* How much of the whole process is in memory. */
size_t resident_bytes(void);

/* How much of a block is in memory, in whole pages. */
size_t resident_part(void *ptr, size_t size);

/* A whole file, which lasts until the next call. */
const char *read_file(const char *path);

#endif /* WHITEBOX_H */
