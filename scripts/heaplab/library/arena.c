/* The memory that a course's driver gives an allocator, and mem_sbrk(). */
#include "arena.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "footprint.h"
#include "headers/memlib.h"

/*
 * Code written for 32-bit machines keeps a pointer, or a size, in an int. So
 * the arena lies below 2 GiB, unless the trace needs more.
 */
#define LOW_ADDRESS ((char *)0x30000000)
#define USUAL_SIZE ((size_t)1 << 30)
#define LEAST_SIZE ((size_t)1 << 20)
#define MOST_SIZE ((size_t)1 << (sizeof(size_t) > 4 ? 40 : 30))

static struct arena heap;
static size_t used;

size_t arena_size_for(size_t peak)
{
	size_t size = USUAL_SIZE;

	while (size / 2 < peak && size < MOST_SIZE)
		size *= 2;
	return size;
}

struct arena arena_map(size_t peak)
{
	/* As in the course's driver, a peek before the heap does not crash. */
	size_t page = mem_pagesize(), size = arena_size_for(peak);

	for (; size >= LEAST_SIZE; size /= 2) { /* as under "ulimit -v" */
		char *start = mmap(
			LOW_ADDRESS - page, page + size, PROT_READ | PROT_WRITE,
			MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

		if (start != MAP_FAILED)
			return (struct arena){ start + page, size };
	}
	return (struct arena){ 0 };
}

void memlib_start(struct arena arena)
{
	heap = arena;
	if (heap.start)
		areas_add_break(heap.start, mem_heapsize,
				heap.start + heap.size);
}

/* Some allocators call this themselves. */
void mem_init(void)
{
	used = 0;
}

void mem_deinit(void)
{
}

void *mem_sbrk(intptr_t increment)
{
	if (!heap.start)
		memlib_start(arena_map(0));
	if (increment < 0 || (size_t)increment > heap.size - used) {
		errno = ENOMEM;
		return (void *)-1;
	}
	used += (size_t)increment;
	return heap.start + used - increment;
}

void *mem_heap_lo(void)
{
	return heap.start;
}

void *mem_heap_hi(void)
{
	return (void *)((uintptr_t)heap.start + used - 1);
}

size_t mem_heapsize(void)
{
	return used;
}

size_t mem_pagesize(void)
{
	return (size_t)getpagesize();
}

void *mem_memcpy(void *to, const void *from, size_t size)
{
	return memmove(to, from, size);
}

void *mem_memset(void *to, int byte, size_t size)
{
	return memset(to, byte, size);
}

#define ALIAS(name, of) typeof(of) name __attribute__((alias(#of)))

ALIAS(mem_reset_brk, mem_init);
ALIAS(mm_sbrk, mem_sbrk);
ALIAS(mm_heap_lo, mem_heap_lo);
ALIAS(mm_heap_hi, mem_heap_hi);
ALIAS(mm_heapsize, mem_heapsize);
ALIAS(mm_pagesize, mem_pagesize);
ALIAS(mm_memcpy, mem_memcpy);
ALIAS(mm_memset, mem_memset);
