/*
 * Giving idle pages and empty regions back to the kernel.
 *
 * It works from the highest address down, since first fit reuses the lowest
 * addresses first.
 *
 * The kernel is slow, and all of a program's threads share layer 4's heap. So
 * that heap's mutex is unlocked for each call: discard_run() and
 * unmap_unlocked() are entered and left with it held, but do not hold it
 * throughout. A program's own heap stays locked to discard, or other threads'
 * placements would not be exact.
 */
#include "heap/heap_internal.h"
#include "vmalloc.h"

/* While the kernel discards, it may keep other threads from mapping. */
#define LONGEST_RUN (4 * MIB)
#define SHORTEST_RUN (64 * KIB)

#define TRY_IN_PARTS (-1)

static size_t shortest_run(const struct heap_pages *pages)
{
	return max_size(SHORTEST_RUN, units_to_bytes(pages, 1));
}

/* The highest run of idle units, cut to @most bytes. */
static struct heap_units last_run(const struct heap_pages *pages, size_t most)
{
	size_t end = heap_pages_last(pages->idle, all_units(pages), true);
	struct heap_units longest = { excess(end, bytes_to_units(pages, most)),
				      end };

	return (struct heap_units){
		heap_pages_last(pages->idle, longest, false), end
	};
}

/* Allocate exactly these free bytes, so that nobody else can. Or NULL. */
static mem_block_t *borrow(heap_t *heap, const char *start, size_t length)
{
	mem_block_t *block = heap_block_at(heap, start);
	size_t front = (size_t)(start - (char *)block->start_addr);

	if (!heap->is_backend || vm_pool_reserve(&heap->records, 2))
		return NULL;
	if (front)
		block = heap_cut(heap, block, front);
	if (block->size > length)
		heap_cut(heap, block, length);
	heap_mark_allocated(heap, block, NULL);
	return block;
}

/*
 * Returns 0, or the kernel's error. One locked page makes it refuse a whole run,
 * so a long one is left idle to be tried in parts, and gives TRY_IN_PARTS.
 */
static int discard_run(heap_t *heap, struct heap_region *region,
		       struct heap_units run)
{
	struct heap_pages *pages = &region->pages;
	char *start = region->start + units_to_bytes(pages, run.first);
	size_t length = units_to_bytes(pages, run.end - run.first);
	mem_block_t *borrowed = borrow(heap, start, length);
	int error;

	if (borrowed)
		heap_finish(heap);
	error = vmalloc_discard(start, length) ? errno : 0;
	if (borrowed) {
		heap_lock(heap);
		heap_free_block(heap, borrowed);
	}

	if (error == EINVAL && length > shortest_run(pages))
		return TRY_IN_PARTS;
	if (error == EINVAL) {
		heap_pages_mark(pages->refused, run, true);
		region->is_locked = true;
	} else if (!error) {
		heap_pages_mark(pages->touched, run, false);
	}
	heap_clear_idle(heap, region, run);
	return error;
}

static void unmap_unlocked(heap_t *heap, void *start, size_t length)
{
	heap_finish(heap);
	vmfree(start, length);
	heap_lock(heap);
}

static void unmap_region(heap_t *heap, struct heap_region *region)
{
	void *start = region->start;
	size_t length = region->mapped;

	heap_remove_region(heap, region);
	unmap_unlocked(heap, start, length);
}

/* What is freed meanwhile is left for the thread that freed it. */
static size_t discard_locked(heap_t *heap, size_t keep, size_t least_regions)
{
	size_t wanted = excess(heap->idle, keep), given = 0;
	size_t most = LONGEST_RUN;
	struct heap_region *region;

	while ((region = heap_last_reclaimable(heap))) {
		struct heap_units run;
		size_t length;
		int error;

		if (!region->idle && heap->region_count > least_regions) {
			unmap_region(heap, region);
			continue;
		}
		if (!region->idle || !wanted || heap->idle <= keep)
			break;

		run = last_run(&region->pages, min_size(wanted, most));
		length = units_to_bytes(&region->pages, run.end - run.first);
		error = discard_run(heap, region, run);
		if (error == TRY_IN_PARTS) {
			most = length / 2;
			continue;
		}
		wanted = excess(wanted, length);
		if (!error) {
			given += length;
			most = min_size(2 * most, LONGEST_RUN);
		}
	}
	return given;
}

size_t heap_discard_idle(heap_t *heap, size_t keep)
{
	int saved_errno = errno;
	size_t given;

	heap_lock(heap);
	given = discard_locked(heap, keep, 0);
	heap_finish(heap);
	errno = saved_errno;
	return given;
}

size_t heap_trim(heap_t *heap)
{
	int saved_errno = errno;
	size_t given;
	void *chunk;

	if (!heap) {
		errno = EINVAL;
		return 0;
	}

	heap_lock(heap);
	heap_forget_refusals(heap);
	given = discard_locked(heap, 0, heap->is_backend ? 0 : 1);
	while ((chunk = vm_pool_take_empty(&heap->records)) ||
	       (chunk = vm_pool_take_empty(&heap->region_records)))
		unmap_unlocked(heap, chunk, VM_POOL_CHUNK_SIZE);
	heap_finish(heap);
	errno = saved_errno;
	return given;
}
