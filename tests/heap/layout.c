/* Building a heap from text, and turning it back into text. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "layout.h"

#define MAX_LAYOUT 900
#define MAX_BLOCKS 32

const char *const strategy_names[STRATEGIES] = { "first fit", "best fit",
						 "worst fit" };
heap_t *heap;

void *allocate(size_t size)
{
	void *ptr = heap_allocate(heap, size);

	expect(ptr, "heap_allocate() of %zu bytes failed in the heap %s", size,
	       current_layout());
	return ptr;
}

void make_heap(const char *layout)
{
	struct {
		size_t size;
		bool is_free;
		void *ptr;
	} blocks[MAX_BLOCKS];
	size_t count = 0, total = 0;
	char *end;

	for (const char *word = layout; *word; word = end + strspn(end, " ")) {
		blocks[count].is_free = *word == 'F';
		blocks[count].size = strtoul(word + 1, &end, 10);
		total += blocks[count++].size;
	}

	heap = heap_init_contiguous(total, total, true);
	expect(heap, "heap_init_contiguous() of %zu bytes failed", total);
	if (count == 1 && blocks[0].is_free)
		return;

	for (size_t i = 0; i < count; i++)
		blocks[i].ptr = allocate(blocks[i].size);
	for (size_t i = 0; i < count; i++) {
		if (blocks[i].is_free)
			expect_ok(heap_free(heap, blocks[i].ptr));
	}
	expect_layout("%s", layout);
}

static bool append_block(const heap_block_info_t *block, void *context)
{
	char *text = context;
	size_t used = strlen(text);

	return (size_t)snprintf(text + used, MAX_LAYOUT - used, "%s%c%zu",
				used ? " " : "",
				block->state == MEM_FREE ? 'F' : 'A',
				block->size) < MAX_LAYOUT - used;
}

const char *current_layout(void)
{
	static char text[MAX_LAYOUT];

	text[0] = '\0';
	expect_ok(heap_walk(heap, append_block, text));
	return text;
}

void expect_layout_at(const char *file, int line, const char *format, ...)
{
	char expected[MAX_LAYOUT];
	va_list args;

	va_start(args, format);
	vsnprintf(expected, sizeof(expected), format, args);
	va_end(args);

	if (strcmp(current_layout(), expected))
		fail_at(file, line, "the heap is %s, expected %s",
			current_layout(), expected);
}

heap_stats_t stats(void)
{
	heap_stats_t totals = { 0 };

	expect_ok(heap_get_stats(heap, &totals));
	return totals;
}

static bool note_start(const heap_block_info_t *block, void *start)
{
	*(void **)start = block->start_addr;
	return false;
}

void *at(size_t offset)
{
	void *start = NULL;

	expect_ok(heap_walk(heap, note_start, &start));
	return (void *)((uintptr_t)start + offset);
}

void verify_and_clean_up(void)
{
	if (heap) {
		expect_ok(heap_verify(heap));
		expect_ok(heap_cleanup(heap));
		heap = NULL;
	}
	expect_size(vmalloc_region_count(), 0);
}
