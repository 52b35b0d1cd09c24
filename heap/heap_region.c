/* The regions that a heap's blocks tile, and how a heap grows. */
#include "heap_watch.h"
#include "vm_backend.h"

/* A growing heap doubles, so that it has few regions, but by at most this. */
#define MAX_GROWTH_STEP (64 * MIB)

/* Growing takes one record, and splitting the new block up to two more. */
#define RECORDS_TO_GROW 3

/* The last region that starts at or below @addr, or NULL. */
static struct heap_region *region_below(const heap_t *heap, const void *addr)
{
	const struct vm_rb_node *node = heap->regions.root, *below = NULL;

	while (node) {
		bool is_below =
			(uintptr_t)region_at(node)->start <= (uintptr_t)addr;

		below = is_below ? node : below;
		node = node->child[is_below];
	}
	return region_at(below);
}

struct heap_region *heap_region_of(const heap_t *heap, const void *addr)
{
	struct heap_region *region = region_below(heap, addr);

	if (!region || !range_holds(region->start, region->length, addr))
		return NULL;
	return region;
}

bool heap_same_region(const heap_t *heap, const mem_block_t *a,
		      const mem_block_t *b)
{
	const struct heap_region *region = heap_region_of(heap, a->start_addr);

	return range_holds(region->start, region->length, b->start_addr);
}

/* The lowest place from the heap's base up that its own regions leave free. */
static void *choose_hint(const heap_t *heap, size_t length, size_t alignment)
{
	uintptr_t hint;

	if (!heap->base)
		return NULL;

	hint = align_up((uintptr_t)heap->base, alignment);
	for_each_region(region, heap) {
		uintptr_t start = (uintptr_t)region->start;

		if (start >= hint && start - hint >= length)
			break;
		hint = max_size(hint,
				align_up(start + region->mapped, alignment));
	}
	return (void *)hint;
}

static void link_region(heap_t *heap, struct heap_region *region)
{
	struct heap_region *prev = region_below(heap, region->start);
	struct heap_pages *pages = &region->pages;

	heap_pages_init(pages, region->mapped,
			vmalloc_page_size_at(region->start));
	heap->largest_unit =
		max_size(heap->largest_unit, units_to_bytes(pages, 1));

	vm_rb_insert_after(&heap->regions, &region->node,
			   prev ? &prev->node : NULL);
	heap->region_count++;
	heap->total_size += region->length;
}

int heap_map_region(heap_t *heap, size_t length, size_t mapped,
		    size_t alignment, unsigned int vm_flags)
{
	struct heap_region *region = vm_pool_alloc(&heap->region_records);

	if (!region)
		return -1;

	region->length = length;
	region->mapped = mapped;
	region->start = vmalloc_aligned(choose_hint(heap, mapped, alignment),
					mapped, alignment, vm_flags);
	if (!region->start)
		goto free_record;
	if (!heap_add_block(heap, region->start, length))
		goto unmap;

	link_region(heap, region);
	watch_region(heap, region->start, mapped);
	return 0;

unmap:
	vmfree(region->start, mapped);
free_record:
	vm_pool_free(&heap->region_records, region);
	return -1;
}

int heap_unmap_region(heap_t *heap, struct heap_region *region,
		      mem_block_t *block)
{
	if (vmfree(region->start, region->mapped))
		return -1;

	heap_remove_block(heap, block);
	heap->touched -= heap_pages_touched_bytes(&region->pages);
	heap->total_size -= region->length;
	heap->region_count--;
	vm_rb_erase(&heap->regions, &region->node);
	vm_pool_free(&heap->region_records, region);
	return 0;
}

static int add_region(heap_t *heap, size_t length, size_t alignment,
		      unsigned int vm_flags)
{
	if (length > MAX_REQUEST)
		return fail(ENOMEM);

	length = align_up(length, vmalloc_page_size());
	return heap_map_region(heap, length, length, alignment, vm_flags);
}

int heap_add_region(heap_t *heap, size_t length, size_t alignment,
		    unsigned int vm_flags)
{
	int result;

	if (!heap || heap->capacity)
		return fail(EINVAL);

	heap_lock(heap);
	result = add_region(heap, length, alignment, vm_flags);
	heap_finish(heap);
	return result;
}

static int grow_by_region(heap_t *heap, size_t size, size_t alignment)
{
	size_t step = min_size(heap->total_size, MAX_GROWTH_STEP);
	int saved_errno = errno;

	if (step > size && !add_region(heap, step, alignment, 0))
		return 0;

	/* Near a limit, the bare need may still be had. */
	errno = saved_errno;
	return add_region(heap, size, alignment, 0);
}

static int grow_in_place(heap_t *heap, size_t size, size_t alignment)
{
	struct heap_region *region = region_at(heap->regions.root);
	mem_block_t *last = block_by_address(vm_rb_last(&heap->address_tree));
	char *end = region_end(region);
	char *from = last->state == MEM_FREE ? last->start_addr : end;
	size_t need =
		align_up((uintptr_t)from, alignment) + size - (uintptr_t)end;
	size_t step = min_size(align_up(need, vmalloc_page_size()),
			       heap->capacity - region->length);

	if (step < need)
		return fail(ENOMEM);

	if (last->state == MEM_FREE) {
		last->size += step;
		heap_free_tree_update(heap, last);
		heap_settle(heap, last);
	} else if (!heap_add_block(heap, end, step)) {
		return -1;
	}
	region->length += step;
	heap->total_size += step;
	return 0;
}

int heap_grow(heap_t *heap, size_t size, size_t alignment)
{
	/* Records first, so that no heap grows for a request that fails. */
	if (vm_pool_reserve(&heap->records, RECORDS_TO_GROW))
		return -1;
	if (heap->capacity)
		return grow_in_place(heap, size, alignment);
	return grow_by_region(heap, size, alignment);
}
