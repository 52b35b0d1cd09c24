/*
 * Allocating, resizing and freeing blocks.
 *
 * Every operation has one shape: refuse bad arguments, take the mutex, do the
 * work in a function named *_locked, and end with heap_finish().
 */
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "heap_debug.h"
#include "vmalloc/lib/vm_print.h"

/* Is the operation under way one that a debug build checks? */
static bool check_is_due(const heap_t *heap)
{
	return MYALLOC_DEBUG && heap->unverified + 1 == heap->verify_every;
}

void heap_finish(heap_t *heap)
{
	void *chunk = vm_pool_take_surplus(&heap->records);

	if (!chunk)
		chunk = vm_pool_take_surplus(&heap->region_records);
	if (check_is_due(heap)) {
		if (heap_verify_locked(heap))
			abort();
		heap->unverified = 0;
	} else if (MYALLOC_DEBUG) {
		heap->unverified++;
	}
	heap_publish_usage(heap);
	heap_unlock(heap);
	vm_pool_unmap_chunk(chunk);
}

static mem_block_t *walk_list(const heap_t *heap, size_t size, size_t alignment)
{
	switch (heap->strategy) {
	case HEAP_BEST_FIT:
		return heap_best_fit(heap->head, size, alignment);
	case HEAP_WORST_FIT:
		return heap_worst_fit(heap->head, size, alignment);
	default:
		return heap_first_fit(heap->head, size, alignment);
	}
}

static void check_choice(const heap_t *heap, const mem_block_t *by_tree,
			 size_t size, size_t alignment)
{
	const mem_block_t *by_list = walk_list(heap, size, alignment);

	if (by_tree == by_list)
		return;

	vm_print(
		STDERR_FILENO,
		"heap: for %zu bytes aligned to %zu, the tree chose the block at %p but the list walk chose %p\n",
		size, alignment, by_tree ? by_tree->start_addr : NULL,
		by_list ? by_list->start_addr : NULL);
	heap_verify_locked(heap);
	abort();
}

mem_block_t *heap_choose_block(heap_t *heap, size_t size, size_t alignment)
{
	mem_block_t *block;

	if (heap->policy)
		return heap_ask_policy(heap, size, alignment);
	if (HEAP_SEARCH_BY_LIST)
		return walk_list(heap, size, alignment);

	block = heap_free_tree_search(heap, size, alignment);
	if (check_is_due(heap))
		check_choice(heap, block, size, alignment);
	return block;
}

/* Every block that is handed out, or resized, passes through here. */
void heap_mark_allocated(heap_t *heap, mem_block_t *block,
			 struct heap_dirty *dirty)
{
	block->state = MEM_ALLOCATED;
	heap->total_allocated += block->size;
	heap->peak_allocated =
		max_size(heap->peak_allocated, heap->total_allocated);
	heap_note_allocated(heap, block, dirty);

	/* Splitting may have left a new free block on either side. */
	heap_sync_free_tree(heap, block);
	heap_sync_free_tree(heap, block->prev);
	heap_sync_free_tree(heap, block->next);
}

static void mark_free(heap_t *heap, mem_block_t *block)
{
	block->state = MEM_FREE;
	heap->total_allocated -= block->size;
}

/* How far an allocation may go for its memory. */
enum reach {
	USED_PAGES,
	ANY_PAGES,
	NEW_REGIONS
};

static void *allocate_locked(heap_t *heap, size_t size, size_t alignment,
			     enum reach reach, struct heap_dirty *dirty)
{
	mem_block_t *block = heap_choose_block(heap, size, alignment);
	mem_block_t *piece;

	if (!block && reach == NEW_REGIONS && !heap_grow(heap, size, alignment))
		block = heap_choose_block(heap, size, alignment);
	if (!block)
		return fail_null(reach == NEW_REGIONS ? ENOMEM : ENOENT);
	if (reach == USED_PAGES &&
	    !heap_is_touched(heap, block, size, alignment))
		return fail_null(ENOENT);

	piece = heap_split(heap, block, size, alignment);
	if (!piece) {
		heap_sync_free_tree(heap, block);
		return fail_null(ENOMEM);
	}
	heap->last_placed = piece->start_addr;
	heap_mark_allocated(heap, piece, dirty);
	return piece->start_addr;
}

static void *allocate(heap_t *heap, size_t size, size_t alignment,
		      enum reach reach, struct heap_dirty *dirty)
{
	void *ptr;

	if (!heap || !size || !is_power_of_two(alignment))
		return fail_null(EINVAL);
	if (size > MAX_REQUEST || alignment > MAX_REQUEST)
		return fail_null(ENOMEM);
	if (is_checked(heap) && allocation_must_fail())
		return fail_null(ENOMEM);
	alignment = max_size(alignment, MEM_BLOCK_ALIGNMENT);

	heap_lock(heap);
	ptr = allocate_locked(heap, align_up(size, MEM_BLOCK_ALIGNMENT),
			      alignment, reach, dirty);
	debug_on_allocate(heap, ptr, size);
	heap_finish(heap);
	return ptr;
}

void *heap_allocate_aligned(heap_t *heap, size_t size, size_t alignment)
{
	NOTE_CALLER();
	return allocate(heap, size, alignment, NEW_REGIONS, NULL);
}

void *heap_allocate(heap_t *heap, size_t size)
{
	NOTE_CALLER();
	return heap_allocate_aligned(heap, size, MEM_BLOCK_ALIGNMENT);
}

void *heap_take(heap_t *heap, size_t size, size_t alignment,
		struct heap_dirty *dirty)
{
	return allocate(heap, size, alignment, ANY_PAGES, dirty);
}

void *heap_take_used(heap_t *heap, size_t size, size_t alignment,
		     struct heap_dirty *dirty)
{
	return allocate(heap, size, alignment, USED_PAGES, dirty);
}

/* The allocated block that starts at @ptr, or NULL. Never reads through it. */
static mem_block_t *find_allocation(const heap_t *heap, const void *ptr)
{
	mem_block_t *block = heap_block_below(heap, ptr);

	if (!block || block->start_addr != ptr || block->state != MEM_ALLOCATED)
		return NULL;
	return block;
}

void heap_free_block(heap_t *heap, mem_block_t *block)
{
	const void *start = block->start_addr;
	size_t size = block->size;

	mark_free(heap, block);
	if (!heap->defer_coalescing)
		block = heap_coalesce(heap, block);
	heap_sync_free_tree(heap, block);
	heap_note_free(heap, block, start, size);
}

static int free_locked(heap_t *heap, const void *ptr)
{
	mem_block_t *block = find_allocation(heap, ptr);

	if (!block)
		return fail(EINVAL);

	prefetch_record(block);
	prefetch_record(block->prev);
	prefetch_record(block->next);

	debug_on_free(heap, block);
	heap_free_block(heap, block);
	return 0;
}

int heap_free(heap_t *heap, void *ptr)
{
	NOTE_CALLER();
	int result;

	if (!heap)
		return fail(EINVAL);

	heap_lock(heap);
	result = free_locked(heap, ptr);
	heap_finish(heap);
	return result;
}

/* The size of the free block after @block in its region, or 0. */
static size_t room_after(const heap_t *heap, const mem_block_t *block)
{
	const mem_block_t *next = block->next;

	if (!next || next->state != MEM_FREE ||
	    !heap_same_region(heap, block, next))
		return 0;
	return next->size;
}

/*
 * Growing and shrinking are the same steps: free the block, join it with the
 * free block after it, and allocate the front of the result.
 */
static int resize_locked(heap_t *heap, const void *ptr, size_t size,
			 enum reach reach)
{
	mem_block_t *block = find_allocation(heap, ptr);
	const mem_block_t *piece;
	size_t after, old_size;

	if (!block)
		return fail(EINVAL);

	old_size = block->size;
	after = room_after(heap, block);
	if (size > block->size + after)
		return fail(ENOMEM);
	size = align_up(size, MEM_BLOCK_ALIGNMENT);
	if (size == block->size)
		return 0;
	if (reach == USED_PAGES && size > block->size &&
	    !heap_is_touched(heap, block->next, size - block->size,
			     MEM_BLOCK_ALIGNMENT))
		return fail(ENOENT);

	mark_free(heap, block);
	if (after && (size > block->size || !heap->defer_coalescing))
		heap_join(heap, block, block->next);

	/* A join frees a record, so this can fail only if there was no join. */
	piece = heap_split(heap, block, size, MEM_BLOCK_ALIGNMENT);
	heap_mark_allocated(heap, block, NULL);
	if (block->size < old_size)
		heap_note_free(heap, block->next, mem_block_end(block),
			       old_size - block->size);
	return piece ? 0 : fail(ENOMEM);
}

static int resize(heap_t *heap, void *ptr, size_t size, enum reach reach)
{
	int result;

	if (!heap || !size)
		return fail(EINVAL);

	heap_lock(heap);
	result = resize_locked(heap, ptr, size, reach);
	if (!result)
		debug_on_resize(heap, ptr, size);
	heap_finish(heap);
	return result;
}

int heap_resize(heap_t *heap, void *ptr, size_t size)
{
	NOTE_CALLER();
	return resize(heap, ptr, size, ANY_PAGES);
}

int heap_resize_used(heap_t *heap, void *ptr, size_t size)
{
	return resize(heap, ptr, size, USED_PAGES);
}

size_t heap_merge_locked(heap_t *heap)
{
	size_t merges = heap_coalesce_all(heap, heap->head);

	for_each_block(block, heap) {
		heap_sync_free_tree(heap, block);
		if (block->state == MEM_FREE)
			heap_note_free(heap, block, block->start_addr,
				       block->size);
	}
	return merges;
}

int heap_merge_free_blocks(heap_t *heap)
{
	size_t merges;

	if (!heap)
		return fail(EINVAL);

	heap_lock(heap);
	merges = heap_merge_locked(heap);
	heap_finish(heap);
	return (int)min_size(merges, INT_MAX);
}
