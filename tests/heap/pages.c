/* The bitmap of touched pages, against an array of bools. */
#include <string.h>

#include "heap/pages/heap_pages.h"
#include "tests/support/testing.h"

#define UNITS 256
#define PAGE_SIZE (4 * KIB)

static struct heap_pages pages;

TEST(the_unit_doubles_until_the_bitmap_suffices)
{
	heap_pages_init(&pages, HEAP_PAGES_MAX_UNITS * PAGE_SIZE, PAGE_SIZE);
	expect_size(units_to_bytes(&pages, 1), PAGE_SIZE);
	heap_pages_init(&pages, HEAP_PAGES_MAX_UNITS * PAGE_SIZE + 1,
			PAGE_SIZE);
	expect_size(units_to_bytes(&pages, 1), 2 * PAGE_SIZE);
	expect_size(pages.unit_count, HEAP_PAGES_MAX_UNITS / 2 + 1);
}

TEST(a_reused_bitmap_starts_clean)
{
	memset(&pages, 0xff, sizeof(pages));
	heap_pages_init(&pages, 65 * PAGE_SIZE, PAGE_SIZE);
	expect_size(heap_pages_count(pages.touched, all_units(&pages)), 0);
	expect_size(heap_pages_count(pages.idle, all_units(&pages)), 0);
}

static void compare(const bool *model, struct heap_units units, bool touched)
{
	size_t first = units.end, last = units.first, count = 0;

	for (size_t i = units.first; i < units.end; i++) {
		count += model[i];
		if (model[i] == touched) {
			first = min_size(first, i);
			last = i + 1;
		}
	}
	expect_size(heap_pages_count(pages.touched, units), count);
	expect_size(heap_pages_first(pages.touched, units, touched), first);
	expect_size(heap_pages_last(pages.touched, units, touched), last);
}

static struct heap_units random_units(struct rng *rng)
{
	size_t a = rng_between(rng, 0, UNITS), b = rng_between(rng, 0, UNITS);

	return (struct heap_units){ min_size(a, b), max_size(a, b) };
}

TEST(ranges_work_within_and_across_words)
{
	struct rng rng = rng_for(0);
	bool model[UNITS] = { false };

	heap_pages_init(&pages, UNITS * PAGE_SIZE, PAGE_SIZE);
	for (size_t step = 0; step < test_rounds(10000); step++) {
		struct heap_units units = random_units(&rng);
		bool touched = rng_one_in(&rng, 2);
		size_t changed = 0;

		for (size_t i = units.first; i < units.end; i++) {
			changed += model[i] != touched;
			model[i] = touched;
		}
		expect_size(heap_pages_mark(pages.touched, units, touched),
			    changed);
		compare(model, random_units(&rng), rng_one_in(&rng, 2));
	}
}
