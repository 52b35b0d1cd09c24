/* Measures the memory footprint of a user's allocator. See footprint.h. */
#include "footprint.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/output.h"

/* What libc may need while the allocator runs, and must not get by sbrk(). */
#define LIBC_RESERVE 65536

struct area {
	uintptr_t start, end;
	uintptr_t low, high; /* equal until a block is seen */
	enum area_kind kind;
};

struct heap_with_break {
	uintptr_t start, limit;
	size_t (*size)(void);
	bool is_used;
};

static struct area *areas; /* by address; none overlap */
static size_t area_count, bytes_in_areas;
static size_t mapping_count, last_mapping_size, first_break_size;
static struct heap_with_break breaks[2];
static struct heap_with_break *const process = &breaks[0], *const course =
								   &breaks[1];

static uintptr_t lesser(uintptr_t a, uintptr_t b)
{
	return a < b ? a : b;
}

static uintptr_t greater(uintptr_t a, uintptr_t b)
{
	return a > b ? a : b;
}

static uintptr_t page_below(uintptr_t address)
{
	return address & -(uintptr_t)getpagesize();
}

static uintptr_t page_above(uintptr_t address)
{
	return page_below(address + (uintptr_t)getpagesize() - 1);
}

/* The index of the first area that ends above @address. */
static size_t find(uintptr_t address)
{
	size_t low = 0, high = area_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (areas[middle].end <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Adds the part of @area from @start to @end, if it has one. */
static void insert(struct area area, uintptr_t start, uintptr_t end)
{
	size_t at = find(start);

	if (start >= end)
		return;
	area.start = start;
	area.end = end;
	area.low = greater(area.low, start);
	area.high = greater(lesser(area.high, end), area.low);
	areas = array_reserve(areas, area_count + 1, sizeof(area));
	memmove(areas + at + 1, areas + at, (area_count++ - at) * sizeof(area));
	areas[at] = area;
	bytes_in_areas += area.high - area.low;
}

void areas_forget(const void *start, size_t size)
{
	uintptr_t from = page_below((uintptr_t)start);
	uintptr_t to = page_above((uintptr_t)start + size);
	size_t at;

	while ((at = find(from)) < area_count && areas[at].start < to) {
		struct area area = areas[at];

		memmove(areas + at, areas + at + 1,
			(--area_count - at) * sizeof(area));
		bytes_in_areas -= area.high - area.low;
		insert(area, area.start, from);
		insert(area, to, area.end);
	}
}

void areas_add(const void *start, size_t size, enum area_kind kind)
{
	if (kind == AREA_MAPPED) {
		mapping_count++;
		last_mapping_size = size;
	}
	areas_forget(start, size);
	insert((struct area){ .kind = kind }, (uintptr_t)start,
	       page_above((uintptr_t)start + size));
}

void areas_move(const void *from, size_t old_size, const void *to, size_t size)
{
	struct area area = { .kind = AREA_MAPPED };
	size_t at = find((uintptr_t)from);

	if (at < area_count && areas[at].start == (uintptr_t)from) {
		area.low = areas[at].low - (uintptr_t)from + (uintptr_t)to;
		area.high = areas[at].high - (uintptr_t)from + (uintptr_t)to;
	}
	areas_forget(from, old_size);
	areas_forget(to, size);
	insert(area, (uintptr_t)to, page_above((uintptr_t)to + size));
}

static size_t process_break_size(void)
{
	return greater((uintptr_t)sbrk(0), process->start) - process->start;
}

void areas_start(void)
{
	/* cppcheck-suppress unusedAllocatedMemory */
	void *volatile reserve = malloc(LIBC_RESERVE);

	free(reserve);
	*process = (struct heap_with_break){ .start = (uintptr_t)sbrk(0),
					     .size = process_break_size };
}

void areas_add_break(const void *start, size_t (*size)(void), const void *limit)
{
	*course = (struct heap_with_break){ (uintptr_t)start, (uintptr_t)limit,
					    size, true };
}

/* Adds the kernel's mapping that holds @address, as far as it is unknown. */
static void discover(uintptr_t address)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	uintptr_t start = 0, end = 0;
	size_t at = find(address);

	if (!maps)
		return;
	while (end <= address &&
	       fscanf(maps, "%" SCNxPTR "-%" SCNxPTR "%*[^\n]", &start, &end) ==
		       2)
		;
	fclose(maps);
	if (address < start || address >= end)
		return;
	if (address < process->start)
		end = lesser(end, process->start);
	insert((struct area){ .kind = AREA_FOUND },
	       at ? greater(start, areas[at - 1].end) : start,
	       at < area_count ? lesser(end, areas[at].start) : end);
}

static void widen(struct area *area, uintptr_t low, uintptr_t high)
{
	if (area->kind != AREA_FOUND)
		low = page_below(low);
	if (area->kind == AREA_MAPPED)
		high = page_above(high);
	bytes_in_areas -= area->high - area->low;
	if (area->high > area->low) {
		low = lesser(low, area->low);
		high = greater(high, area->high);
	}
	area->low = low;
	area->high = high;
	bytes_in_areas += high - low;
}

static struct heap_with_break *break_that_holds(uintptr_t address)
{
	for (size_t i = 0; i < ARRAY_SIZE(breaks); i++) {
		struct heap_with_break *heap = &breaks[i];

		if (heap->size && address >= heap->start &&
		    address < greater(page_above(heap->start + heap->size()),
				      heap->limit))
			return heap;
	}
	return NULL;
}

/* An area that was only found may be anyone's, until a block is seen in it. */
static bool is_allocators(size_t at, uintptr_t address)
{
	return at < area_count && areas[at].start <= address &&
	       (areas[at].kind != AREA_FOUND || areas[at].high > areas[at].low);
}

static const char *past_the_break(size_t excess)
{
	static char fault[MAX_CAUSE_SIZE];

	snprintf(
		fault, sizeof(fault),
		"outside the heap: the block ends beyond the break, by %zu byte%s",
		excess, plural(excess));
	return fault;
}

/* A block may reach over several areas that touch. Returns NULL, or a fault. */
static const char *note_block(uintptr_t from, uintptr_t to,
			      struct observation *seen)
{
	bool has_left_mapping = false;

	*seen = (struct observation){ .block = from, .low = from, .high = to };
	while (from < to) {
		struct heap_with_break *heap = break_that_holds(from);
		size_t at = find(from);

		if (heap) {
			if (heap == process && !heap->is_used)
				first_break_size = heap->size();
			heap->is_used = true;
			seen->low = lesser(seen->low, heap->start);
			seen->high = heap->start + heap->size();
			return to <= seen->high
				       ? NULL
				       : past_the_break(to -
							(uintptr_t)seen->high);
		}
		if (at == area_count || areas[at].start > from)
			discover(from);
		if (has_left_mapping && !is_allocators(at, from))
			return "outside the heap: the block ends beyond what was mapped for it";
		if (at == area_count || areas[at].start > from)
			break; /* not mapped, as using it will show */
		widen(&areas[at], from, lesser(to, areas[at].end));
		seen->low = lesser(seen->low, areas[at].low);
		seen->high = greater(seen->high, areas[at].high);
		from = areas[at].end;
		has_left_mapping = areas[at].kind != AREA_FOUND;
	}
	return NULL;
}

/* No call is seen to unmap an area that was found, so ask the kernel. */
static void note_release(const void *block, size_t size)
{
	size_t at = find((uintptr_t)block);

	if (at < area_count && areas[at].kind == AREA_FOUND &&
	    areas[at].start <= (uintptr_t)block &&
	    msync((void *)page_below((uintptr_t)block), 1, MS_ASYNC))
		areas_forget(block, size);
}

size_t areas_fixed_size(void)
{
	if (course->is_used)
		return 0;
	if (process->is_used)
		return !mapping_count && process->size() == first_break_size
			       ? first_break_size
			       : 0;
	return mapping_count == 1 ? last_mapping_size : 0;
}

const char *areas_observe(const void *old, size_t old_size, const void *block,
			  size_t size, struct observation *observation)
{
	const char *fault = NULL;

	*observation = (struct observation){ 0 };
	if (old_size)
		note_release(old, old_size);
	if (size)
		fault = note_block((uintptr_t)block, (uintptr_t)block + size,
				   observation);
	observation->footprint = bytes_in_areas;
	for (size_t i = 0; i < ARRAY_SIZE(breaks); i++)
		if (breaks[i].is_used)
			observation->footprint += breaks[i].size();
	return fault;
}
