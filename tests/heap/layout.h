/*
 * Heaps as text, for tests. "A64 F32" is an allocated block of 64 bytes, and
 * then a free one of 32. These helpers use the public headers only.
 */
#ifndef TESTS_LAYOUT_H
#define TESTS_LAYOUT_H

#include <unistd.h>

#include "heap.h"
#include "tests/support/testing.h"
#include "vmalloc.h"

#define PAGE ((size_t)getpagesize())
#define STRATEGIES 3

extern const char *const strategy_names[STRATEGIES];

/* The heap under test. */
extern heap_t *heap;

/* Make it a fixed heap with that layout, under first fit. */
void make_heap(const char *layout);

/* Its layout, until the next call; its totals; and addresses in it. */
const char *current_layout(void);
heap_stats_t stats(void);
void *at(size_t offset);

/* heap_allocate(), which must succeed. */
void *allocate(size_t size);

/* A teardown: the heap, if any, verifies, and cleans up without a trace. */
void verify_and_clean_up(void);

/* The arguments are printf()'s. */
#define expect_layout(...) expect_layout_at(__FILE__, __LINE__, __VA_ARGS__)

__attribute__((format(printf, 3, 4))) void
expect_layout_at(const char *file, int line, const char *format, ...);

#define expect_at(call, offset)                                                \
	do {                                                                   \
		const char *got_ = (call);                                     \
		expect(got_, "%s failed, expected offset %zu", #call,          \
		       (size_t)(offset));                                      \
		expect(got_ == at(offset),                                     \
		       "%s gave offset %td, expected %zu; the heap is now %s", \
		       #call, got_ - (char *)at(0), (size_t)(offset),          \
		       current_layout());                                      \
	} while (0)

#endif /* TESTS_LAYOUT_H */
