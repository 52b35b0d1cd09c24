/* Preparing a new block's pages: reusing, prefaulting or zeroing them. */
#include <string.h>

#include "shared_heap.h"
#include "options.h"
#include "pages.h"
#include "reclaim.h"
#include "shrinker.h"
#include "size_class.h"
#include "vmalloc/vm_backend.h"

/* Below this size, it is not worth looking at a page before zeroing it. */
#define LOOK_FROM (64 * KIB)

/* Pages faulted in ahead may go to a sparse block, so each counts this often. */
#define SPARSE_WEIGHT 4

/*
 * The bytes lately taken for blocks that will be filled, less those taken for
 * other blocks. Any thread writes it; a lost update only changes a guess.
 */
static atomic_size_t filled;

void myalloc_pages_init(void)
{
	WRITE_ONCE(filled, 0);
}

static bool is_zero(const char *bytes, size_t size)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, size - 1);
}

/* Reading a page that was never written costs no memory, but writing does. */
void myalloc_pages_zero(char *start, size_t size)
{
	size_t page = vmalloc_page_size();
	size_t head = min_size(-(uintptr_t)start % page, size);
	size_t length = size < LOOK_FROM ? 0 : align_down(size - head, page);
	char *pages = start + head;

	memset(start, 0, head);
	memset(pages + length, 0, size - head - length);
	for (size_t at = 0; at < length; at += page) {
		if (!is_zero(pages + at, page))
			memset(pages + at, 0, page);
	}
}

/* The part of a block that has not been handed out before. */
static size_t fresh_bytes(size_t size, struct heap_dirty dirty)
{
	return size - (dirty.end - dirty.start);
}

static void count_sparse(size_t fresh)
{
	if (fresh)
		WRITE_ONCE(filled,
			   excess(READ_ONCE(filled), SPARSE_WEIGHT * fresh));
}

/* The growth rule of reclaim.h: cached memory is used before new pages are. */
static void *take_block(size_t size, size_t alignment, struct heap_dirty *dirty)
{
	for (int i = 0; i < SHRINK_BATCH && !myalloc_caches_are_empty(); i++) {
		void *start = myalloc_shared_heap_reuse(size, alignment, dirty);

		if (start)
			return start;
		if (myalloc_heap_may_grow())
			break;
		shrink_oldest(1);
	}
	return myalloc_shared_heap_alloc(size, alignment, dirty);
}

void *myalloc_pages_alloc(size_t size, size_t alignment, bool zero)
{
	struct heap_dirty dirty;
	char *start = take_block(size, alignment, &dirty);

	if (!start)
		return NULL;
	count_sparse(fresh_bytes(size, dirty));
	if (zero)
		myalloc_pages_zero(start + dirty.start,
				   dirty.end - dirty.start);
	myalloc_reclaim(size);
	return start;
}

/*
 * A block that grows in place must obey the growth rule too. Otherwise the block
 * at the top of the heap would take more new pages each time it is reused. A
 * block above LARGE_CLASS_MAX is an exception, because copying it is slow.
 */
int myalloc_pages_resize(void *start, size_t size)
{
	int result = heap_resize_used(myalloc_heap, start, size);

	if (result && errno == ENOENT &&
	    (size > LARGE_CLASS_MAX || myalloc_heap_may_grow()))
		result = heap_resize(myalloc_heap, start, size);
	return result;
}

static size_t run_size(void)
{
	size_t so_far =
		min_size(READ_ONCE(filled), heap_usage(myalloc_heap).allocated);

	if (so_far < FILLED_FOR_RUNS || is_over_soft_limit())
		return 0;
	if (so_far >= FILLED_FOR_HUGE_PAGES &&
	    option(ALLOCATOR_OPT_HUGE_PAGES) == ALLOCATOR_HUGE_PAGES_AUTO)
		return HUGE_PAGE_SIZE;
	return RUN_SIZE;
}

/*
 * One call for many pages is much cheaper than a fault for each. The block
 * grows over the run while it is faulted in, and then leaves it idle in the
 * heap, where the next slabs will find it.
 */
static void fault_in_ahead(void *start, size_t size)
{
	size_t run = run_size();

	if (!run || !is_aligned((uintptr_t)start, run) ||
	    heap_resize(myalloc_heap, start, run))
		return;
	vmalloc_populate(start, run, run == HUGE_PAGE_SIZE);
	heap_resize(myalloc_heap, start, size);
}

void *myalloc_pages_alloc_slab(size_t size, bool will_fill)
{
	struct heap_dirty dirty;
	void *start = take_block(size, size, &dirty);

	if (!start)
		return NULL;
	if (!will_fill)
		count_sparse(fresh_bytes(size, dirty));
	else if (READ_ONCE(filled) < 2 * FILLED_FOR_HUGE_PAGES)
		WRITE_ONCE(filled, READ_ONCE(filled) + size);
	if (dirty.start == dirty.end)
		fault_in_ahead(start, size);
	myalloc_reclaim(size);
	return start;
}
