/*
 * Growing a block that has a region to itself, without copying it.
 *
 * Blocks never merge across regions. If such a block were copied to a new region
 * each time it outgrew its own, it would leave a trail of regions that are too
 * small for it. So the kernel resizes the region, and moves its pages if needed.
 */
#include "heap/heap_debug.h"
#include "vmalloc.h"

static size_t free_size_in(const heap_t *heap, const mem_block_t *block,
			   const mem_block_t *neighbour)
{
	if (!neighbour || neighbour->state != MEM_FREE ||
	    !heap_same_region(heap, block, neighbour))
		return 0;
	return neighbour->size;
}

static mem_block_t *allocate_at(heap_t *heap, const void *start, size_t size)
{
	mem_block_t *block = heap_split(heap, heap_block_at(heap, start), size,
					MEM_BLOCK_ALIGNMENT);

	heap_mark_allocated(heap, block, NULL);
	return block;
}

static void *remap_locked(heap_t *heap, mem_block_t *block, size_t size)
{
	struct heap_region *region = heap_region_of(heap, block->start_addr);
	size_t before = free_size_in(heap, block, block->prev);
	size_t after = free_size_in(heap, block, block->next);
	size_t length = align_up(before + size, HUGE_PAGE_SIZE);
	mem_block_t *front;
	char *start;

	/* With spare records, nothing can fail once the pages have moved. */
	if (before + block->size + after != region->length ||
	    size <= block->size + after || vm_pool_reserve(&heap->records, 2))
		return NULL;
	start = vmalloc_resize(region->start, region->mapped, length);
	if (!start)
		return NULL;

	heap_free_block(heap, block);
	heap_clear_idle(heap, region, all_units(&region->pages));
	heap_remove_region(heap, region);
	heap_insert_region(heap, start, length, length);

	/* The front is allocated for a moment, so that its pages count as used. */
	front = before ? allocate_at(heap, start, before) : NULL;
	allocate_at(heap, start + before, size);
	if (front)
		heap_free_block(heap, front);
	return start + before;
}

void *heap_remap(heap_t *heap, const void *ptr, size_t size)
{
	void *start;

	/* Valgrind and ASan would lose track of the block's bytes. */
	/* cppcheck-suppress knownConditionTrueFalse */
	if (tools_present())
		return NULL;

	heap_lock(heap);
	start = remap_locked(heap, heap_block_at(heap, ptr), size);
	heap_finish(heap);
	return start;
}
