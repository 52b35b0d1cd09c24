/*
 * Tracking which pages are idle: free in the heap, but still in memory.
 *
 * This keeps each region's bitmaps true as blocks come and go. See
 * heap_pages.h.
 */
#include "heap/heap_internal.h"

/* Locked pages are the program's way of saying that they must stay. */
static bool is_reclaimable(const struct heap_region *region)
{
	return region->idle || (region->is_empty && !region->is_locked);
}

static bool subtree_is_reclaimable(const struct vm_rb_node *node)
{
	return node && region_at(node)->subtree_is_reclaimable;
}

bool heap_summarise_regions(const struct vm_rb_tree *tree,
			    struct vm_rb_node *node)
{
	struct heap_region *region = region_at(node);
	bool before = region->subtree_is_reclaimable;

	(void)tree;
	region->subtree_is_reclaimable =
		is_reclaimable(region) ||
		subtree_is_reclaimable(node->child[VM_RB_LEFT]) ||
		subtree_is_reclaimable(node->child[VM_RB_RIGHT]);
	return region->subtree_is_reclaimable != before;
}

struct heap_region *heap_last_reclaimable(const heap_t *heap)
{
	const struct vm_rb_node *node = heap->regions.root;

	while (subtree_is_reclaimable(node)) {
		if (subtree_is_reclaimable(node->child[VM_RB_RIGHT]))
			node = node->child[VM_RB_RIGHT];
		else if (is_reclaimable(region_at(node)))
			return region_at(node);
		else
			node = node->child[VM_RB_LEFT];
	}
	return NULL;
}

void heap_clear_idle(heap_t *heap, struct heap_region *region,
		     struct heap_units units)
{
	struct heap_pages *pages = &region->pages;
	size_t bytes = units_to_bytes(
		pages, heap_pages_mark(pages->idle, units, false));

	region->idle -= bytes;
	heap->idle -= bytes;
	vm_rb_propagate(&heap->regions, &region->node);
}

static struct heap_dirty dirty_part(const struct heap_pages *pages,
				    size_t offset, size_t size)
{
	struct heap_units units = units_around(pages, offset, size);
	size_t start = heap_pages_first(pages->touched, units, true);
	size_t end = heap_pages_last(pages->touched, units, true);

	if (start >= end)
		return (struct heap_dirty){ 0, 0 };
	return (struct heap_dirty){
		max_size(units_to_bytes(pages, start), offset) - offset,
		min_size(units_to_bytes(pages, end) - offset, size)
	};
}

bool heap_is_touched(const heap_t *heap, const mem_block_t *block, size_t size,
		     size_t alignment)
{
	struct heap_region *region = heap_region_of(heap, block->start_addr);
	size_t offset = region_offset(region, block->start_addr) +
			block_padding(block, alignment);
	struct heap_units units = units_around(&region->pages, offset, size);

	return heap_pages_first(region->pages.touched, units, false) ==
	       units.end;
}

void heap_note_allocated(heap_t *heap, const mem_block_t *block,
			 struct heap_dirty *dirty)
{
	struct heap_region *region = heap_region_of(heap, block->start_addr);
	struct heap_pages *pages = &region->pages;
	size_t offset = region_offset(region, block->start_addr);
	struct heap_units units = units_around(pages, offset, block->size);

	if (dirty)
		*dirty = dirty_part(pages, offset, block->size);
	heap_pages_mark(pages->touched, units, true);
	if (region->is_locked)
		heap_pages_mark(pages->refused, units, false);
	region->is_empty = false;
	heap_clear_idle(heap, region, units);
}

static void mark_idle(heap_t *heap, struct heap_region *region,
		      const uint64_t *from, struct heap_units units)
{
	struct heap_pages *pages = &region->pages;
	size_t bytes = 0;

	if (units.first < units.end)
		bytes = units_to_bytes(
			pages, heap_pages_mark_idle(pages, from, units));
	region->idle += bytes;
	heap->idle += bytes;
	vm_rb_propagate(&heap->regions, &region->node);
}

void heap_forget_refusals(heap_t *heap)
{
	for_each_region(region, heap) {
		struct heap_pages *pages = &region->pages;

		if (!region->is_locked)
			continue;
		region->is_locked = false;
		mark_idle(heap, region, pages->refused, all_units(pages));
		heap_pages_mark(pages->refused, all_units(pages), false);
	}
}

void heap_note_free(heap_t *heap, const mem_block_t *block, const void *start,
		    size_t size)
{
	struct heap_region *region = heap_region_of(heap, start);
	const struct heap_pages *pages = &region->pages;
	struct heap_units units =
		units_around(pages, region_offset(region, start), size);
	struct heap_units whole = units_within(
		pages, region_offset(region, block->start_addr), block->size);

	units.first = max_size(units.first, whole.first);
	units.end = min_size(units.end, whole.end);
	region->is_empty = block->size == region->length && !heap->capacity;
	mark_idle(heap, region, pages->touched, units);
}
