/* Looking at slabs and at resident memory, and a clock that tests can set. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/support/resident.h"
#include "vmalloc/vm_backend.h"
#include "allocator/core/shared_heap.h"
#include "whitebox.h"

#define FILE_MAX MB

static _Atomic uint64_t clock_ms = 1000000;

/*
 * The linker prefers this to libc's. Only the allocator asks for the coarse
 * clock, so Check's timeouts still run on real time.
 */
int clock_gettime(clockid_t clock, struct timespec *now)
{
	uint64_t ms = READ_ONCE(clock_ms);

	if (clock != CLOCK_MONOTONIC_COARSE)
		return (int)syscall(SYS_clock_gettime, clock, now);
	now->tv_sec = (time_t)(ms / 1000);
	now->tv_nsec = (long)(ms % 1000 * 1000000);
	return 0;
}

void advance_clock(uint64_t milliseconds)
{
	atomic_fetch_add(&clock_ms, milliseconds);
}

void without_guards(void)
{
	set(ALLOCATOR_OPT_GUARDS, 0);
}

struct slab *slab_at(const void *ptr)
{
	struct slab *slab = page_map_slab(ptr);

	expect(slab, "%p is in no slab", ptr);
	return slab;
}

allocator_class_stats_t class_stats(size_t size)
{
	return stats_now().classes[class_of(size)];
}

void free_range(void *arg)
{
	struct range *range = arg;

	batch_free_range(range->batch, range->first, range->end);
}

void free_range_elsewhere(struct batch *batch, size_t first, size_t end)
{
	struct range range = { batch, first, end };

	on_new_thread(free_range, &range);
}

const char *read_file(const char *path)
{
	static char text[FILE_MAX];
	FILE *file = fopen(path, "r");

	expect(file, "cannot read %s", path);
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
	return text;
}

size_t resident_bytes(void)
{
	size_t pages = 0;

	expect(sscanf(read_file("/proc/self/statm"), "%*s %zu", &pages) == 1,
	       "cannot make sense of /proc/self/statm");
	return pages * vmalloc_page_size();
}

size_t resident_part(void *ptr, size_t size)
{
	uintptr_t start = align_up((uintptr_t)ptr, vmalloc_page_size());
	uintptr_t end = align_down((uintptr_t)ptr + size, vmalloc_page_size());

	return resident_in((void *)start, end - start);
}

size_t touched_bytes(void)
{
	struct heap_usage usage = heap_usage(myalloc_heap);

	return usage.allocated + usage.idle;
}
