/* Tests of first, best and worst fit on small fixed lists. */
#include <stdlib.h>
#include <string.h>

#include "heap/heap_blocks.h"
#include "testing.h"

#define MAX_BLOCKS 16
#define NONE (-1)

/* A walk never touches the memory itself, so none need be there. */
#define BASE ((uintptr_t)0x100000)

typedef mem_block_t *walk_t(mem_block_t *head, size_t size, size_t alignment);

/* In @layout, "A64 F32" is 64 allocated bytes and then 32 free ones. */
static void link_list(mem_block_t *blocks, const char *layout)
{
	uintptr_t start = BASE;
	char *end;

	for (size_t i = 0; *layout; i++, layout = end + strspn(end, " ")) {
		blocks[i].start_addr = (void *)start;
		blocks[i].size = strtoul(layout + 1, &end, 10);
		blocks[i].state = *layout == 'F' ? MEM_FREE : MEM_ALLOCATED;
		blocks[i].prev = i ? &blocks[i - 1] : NULL;
		blocks[i].next = *end ? &blocks[i + 1] : NULL;
		start += blocks[i].size;
	}
}

static void check_walk(int line, const char *name, walk_t *walk,
		       const char *layout, size_t size, size_t alignment,
		       long expected)
{
	static mem_block_t blocks[MAX_BLOCKS], before[MAX_BLOCKS];
	const mem_block_t *block;
	long chosen;

	link_list(blocks, layout);
	memcpy(before, blocks, sizeof(blocks));
	block = walk(blocks, size, alignment);
	chosen = block ? block - blocks : NONE;

	if (chosen != expected)
		fail_at(__FILE__, line,
			"in the list %s, %s() for %zu bytes aligned to %zu chose block %ld, expected block %ld (the first is 0, and -1 is NULL)",
			layout, name, size, alignment, chosen, expected);
	if (memcmp(before, blocks, sizeof(blocks)))
		fail_at(__FILE__, line, "%s() should not change the list",
			name);
}

#define expect_choice(walk, ...) check_walk(__LINE__, #walk, walk, __VA_ARGS__)

static void check_what_fits(const char *name, walk_t *walk)
{
	check_walk(__LINE__, name, walk, "F64", 8, 8, 0);
	check_walk(__LINE__, name, walk, "F64", 64, 8, 0);
	check_walk(__LINE__, name, walk, "F64", 72, 8, NONE);
	check_walk(__LINE__, name, walk, "A64", 8, 8, NONE);
	check_walk(__LINE__, name, walk, "A32 F16 A128 F64", 32, 8, 3);
}

TEST(first_fit_wants_a_free_block_that_is_large_enough)
{
	check_what_fits("heap_first_fit", heap_first_fit);
}

TEST(first_fit_stops_at_the_first_such_block)
{
	expect_choice(heap_first_fit, "F16 A8 F64 A8 F32 A8 F128", 32, 8, 2);
	expect_choice(heap_first_fit, "F32 A8 F32", 32, 8, 0);
}

TEST(best_fit_wants_a_free_block_that_is_large_enough)
{
	check_what_fits("heap_best_fit", heap_best_fit);
}

TEST(best_fit_looks_at_the_whole_list)
{
	expect_choice(heap_best_fit, "F128 A8 F64 A8 F16 A8 F40", 32, 8, 6);
	expect_choice(heap_best_fit, "F128 A8 F40 A8 F40", 32, 8, 2);
}

TEST(worst_fit_wants_a_free_block_that_is_large_enough)
{
	check_what_fits("heap_worst_fit", heap_worst_fit);
}

TEST(worst_fit_looks_at_the_whole_list)
{
	expect_choice(heap_worst_fit, "F32 A256 F64 A8 F128", 32, 8, 4);
	expect_choice(heap_worst_fit, "F32 A8 F64 A8 F64", 32, 8, 2);
}

TEST(aligned_walks_count_only_the_room_after_the_padding)
{
	expect_choice(heap_first_fit, "A8 F64 A56 F32", 32, 64, 3);
	expect_choice(heap_best_fit, "A8 F64 A56 F128", 32, 64, 3);
	expect_choice(heap_worst_fit, "A8 F64 A56 F32", 32, 64, 3);
	expect_choice(heap_first_fit, "A8 F16", 8, 64, NONE);
}
