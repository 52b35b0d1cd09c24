/* The regions that a heap's blocks tile, and how a heap grows. */
#include "heap_debug.h"
#include "vmalloc/vm_backend.h"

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
void *heap_choose_hint(heap_t *heap, size_t length, size_t alignment)
{
	struct heap_region *region = region_below(heap, heap->packed_to);
	uintptr_t hint = align_up((uintptr_t)heap->packed_to, alignment);

	if (!heap->base)
		return NULL;
	if (!region)
		region = region_at(vm_rb_first(&heap->regions));

	for (; region; region = region_at(vm_rb_next(&region->node))) {
		uintptr_t start = (uintptr_t)region->start;

		if (start >= hint && start - hint >= length)
			break;
		if (region->start == heap->packed_to)
			heap->packed_to += region->mapped;
		hint = max_size(hint,
				align_up(start + region->mapped, alignment));
	}
	return (void *)hint;
}

static void link_region(heap_t *heap, struct heap_region *region)
{
	struct heap_region *prev = region_below(heap, region->start);

	heap_pages_init(&region->pages, region->mapped,
			vmalloc_page_size_at(region->start));
	region->idle = 0;
	region->is_empty = !heap->capacity;
	region->is_locked = false;
	region->subtree_is_reclaimable = false;
	vm_rb_insert_after(&heap->regions, &region->node,
			   prev ? &prev->node : NULL);
	heap->region_count++;
	heap->total_size += region->length;
}

int heap_insert_region(heap_t *heap, void *start, size_t length, size_t mapped)
{
	struct heap_region *region;

	if (!start)
		return -1;
	region = vm_pool_alloc(&heap->region_records);
	if (!region)
		goto unmap;
	if (!heap_add_block(heap, start, length))
		goto free_record;

	region->start = start;
	region->length = length;
	region->mapped = mapped;
	link_region(heap, region);
	debug_on_region(heap, start, mapped);
	return 0;

free_record:
	vm_pool_free(&heap->region_records, region);
unmap:
	vmfree(start, mapped);
	return fail(ENOMEM);
}

void heap_remove_region(heap_t *heap, struct heap_region *region)
{
	if (range_holds(heap->base, (size_t)(heap->packed_to - heap->base),
			region->start))
		heap->packed_to = region->start;

	heap_remove_block(heap, heap_block_at(heap, region->start));
	heap->total_size -= region->length;
	heap->region_count--;
	vm_rb_erase(&heap->regions, &region->node);
	vm_pool_free(&heap->region_records, region);
}

static int add_region(heap_t *heap, size_t length, size_t alignment)
{
	length = align_up(length, vmalloc_page_size());
	return heap_insert_region(
		heap,
		vmalloc_aligned(heap_choose_hint(heap, length, alignment),
				length, alignment, 0),
		length, length);
}

static int grow_by_region(heap_t *heap, size_t size, size_t alignment)
{
	size_t step = min_size(heap->total_size, MAX_GROWTH_STEP);
	int saved_errno = errno;

	if (step > size && !add_region(heap, step, alignment))
		return 0;

	/* Near a limit, just the need may still be had. */
	errno = saved_errno;
	return add_region(heap, size, alignment);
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
		heap_sync_free_tree(heap, last);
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
