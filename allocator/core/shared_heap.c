/* Creating and growing the one heap that all threads share. */
#include <pthread.h>

#include "shared_heap.h"
#include "options.h"
#include "page_map.h"
#include "vmalloc.h"

/* How far the heap starts from other mappings. Nothing in between is mapped. */
#define BASE_DISTANCE (32 * 1024 * MIB)

/* The heap grows by half its size, within these bounds. */
#define GROWTH_MIN HUGE_PAGE_SIZE
#define GROWTH_MAX (64 * MIB)

/*
 * Blocks never merge across regions, so a region made for one big block has
 * room for this many. Freed ones can then serve other sizes. But a small heap
 * at most triples, since a program may lock all that it has mapped.
 */
#define BLOCKS_PER_REGION 4

heap_t *myalloc_heap;

/* Keeps threads that run out together from adding a region each. */
static pthread_mutex_t growth_lock = PTHREAD_MUTEX_INITIALIZER;

/*
 * The kernel maps each region below the last, so first fit would always prefer
 * the newest, untouched memory. The heap asks instead to grow upwards from a
 * quiet place. One page, mapped and unmapped, shows where the other mappings are.
 */
static void *choose_base(void)
{
	void *probe = vmalloc(NULL, 1);
	uintptr_t others = align_down((uintptr_t)probe, HUGE_PAGE_SIZE);

	if (!probe)
		return NULL;
	vmfree(probe, 1);
	return (void *)(others > 2 * BASE_DISTANCE ? others - BASE_DISTANCE
						   : others + BASE_DISTANCE);
}

int myalloc_shared_heap_init(bool enable_lock)
{
	void *base = choose_base();

	myalloc_heap = base ? heap_init_backend(base, enable_lock) : NULL;
	if (!myalloc_heap)
		return -1;
	myalloc_page_map_init(base);
	return 0;
}

static bool clear_entries(const heap_block_info_t *block, void *unused)
{
	(void)unused;
	if (page_map_slab(block->start_addr))
		page_map_set_slab(block->start_addr, NULL, NULL);
	if (entries_of(block->start_addr).leaf &&
	    READ_ONCE(*large_entry_of(block->start_addr)))
		page_map_clear_large(block->start_addr);
	return true;
}

void myalloc_shared_heap_cleanup(void)
{
	heap_walk(myalloc_heap, clear_entries, NULL);
	myalloc_page_map_cleanup();
	heap_cleanup(myalloc_heap);
	myalloc_heap = NULL;
}

unsigned int myalloc_region_flags(void)
{
	intptr_t huge = option(ALLOCATOR_OPT_HUGE_PAGES);

	return (huge == ALLOCATOR_HUGE_PAGES_ON ? VM_HUGE_PAGES : 0) |
	       (huge == ALLOCATOR_HUGE_PAGES_EXPLICIT ? VM_HUGE_EXPLICIT : 0) |
	       (option(ALLOCATOR_OPT_PREFAULT) ? VM_PREFAULT : 0);
}

static size_t region_length_for(size_t size)
{
	size_t mapped = heap_usage(myalloc_heap).mapped;
	size_t step = min_size(max_size(mapped / 2, GROWTH_MIN), GROWTH_MAX);
	size_t others = size < GIANT_MIN ? size * (BLOCKS_PER_REGION - 1) : 0;

	return align_up(max_size(step, size + min_size(others, 2 * mapped)),
			HUGE_PAGE_SIZE);
}

/* Near a limit, take only what is needed: metadata needs room too. */
static bool grow(size_t size, size_t alignment)
{
	unsigned int flags = myalloc_region_flags();

	return !heap_add_region(myalloc_heap, region_length_for(size),
				max_size(alignment, HUGE_PAGE_SIZE), flags) ||
	       !heap_add_region(myalloc_heap, size, alignment, flags);
}

static void *grow_and_take(size_t size, size_t alignment,
			   struct heap_dirty *dirty)
{
	void *start;

	pthread_mutex_lock(&growth_lock);
	do /* others may use a new region first */
		start = heap_take(myalloc_heap, size, alignment, dirty);
	while (!start && errno == ENOENT && grow(size, alignment));
	pthread_mutex_unlock(&growth_lock);
	return start;
}

static void *with_entries(void *start)
{
	if (start && !myalloc_page_map_prepare(start))
		return start;
	if (start)
		myalloc_shared_heap_free(start);
	return fail_null(ENOMEM);
}

void *myalloc_shared_heap_alloc(size_t size, size_t alignment,
				struct heap_dirty *dirty)
{
	void *start = heap_take(myalloc_heap, size, alignment, dirty);

	return with_entries(start ? start
				  : grow_and_take(size, alignment, dirty));
}

void *myalloc_shared_heap_reuse(size_t size, size_t alignment,
				struct heap_dirty *dirty)
{
	return with_entries(
		heap_take_used(myalloc_heap, size, alignment, dirty));
}

void myalloc_shared_heap_lock(void)
{
	pthread_mutex_lock(&growth_lock);
	heap_lock(myalloc_heap);
}

void myalloc_shared_heap_unlock(void)
{
	heap_unlock(myalloc_heap);
	pthread_mutex_unlock(&growth_lock);
}
