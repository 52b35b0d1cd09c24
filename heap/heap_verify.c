/*
 * heap_verify(): checking that the heap's lists, trees and totals agree.
 *
 * Each check may rely on those before it, so the first to fail names the cause
 * and not a consequence, and none loops for ever on a damaged list or tree.
 */
#include <unistd.h>

#include "heap_debug.h"
#include "vmalloc/lib/vm_print.h"

#define MESSAGE_SIZE 320
#define NAME_SIZE 80

struct name {
	char text[NAME_SIZE];
};

/* "3 [0x400, 0x800)", numbered as heap_dump() does. Lasts for the statement. */
#define NAME(block) (name_of(heap, block).text)

static struct name name_of(const heap_t *heap, const mem_block_t *block)
{
	const mem_block_t *at = heap->head;
	char number[NAME_SIZE] = "?";
	struct name name = { "" };

	/* The pool's count bounds the walk even if the list has a cycle. */
	for (size_t i = 0; at && i < heap->records.records_in_use; i++) {
		if (at == block) {
			vm_format(number, sizeof(number), "%zu", i);
			break;
		}
		at = at->next;
	}
	vm_format(name.text, sizeof(name.text), "%s [%p, %p)", number,
		  block->start_addr,
		  (void *)((uintptr_t)block->start_addr + block->size));
	return name;
}

static PRINTF_LIKE(1, 2) int broken(const char *format, ...)
{
	char message[MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vm_vformat(message, sizeof(message), format, args);
	va_end(args);
	vm_print(STDERR_FILENO, "heap_verify: %s\n", message);
	return fail(EFAULT);
}

static int check_total(const char *what, size_t recorded, size_t counted)
{
	if (recorded == counted)
		return 0;
	return broken("%s is %zu, but counting gives %zu: the totals disagree",
		      what, recorded, counted);
}

static int check_fields(const heap_t *heap, const mem_block_t *block)
{
	if (!block->size)
		return broken("block %s is empty", NAME(block));
	if (!is_aligned((uintptr_t)block->start_addr | block->size,
			MEM_BLOCK_ALIGNMENT))
		return broken(
			"block %s is misaligned: its address and size must be multiples of 8",
			NAME(block));
	if (block->state != MEM_FREE && block->state != MEM_ALLOCATED)
		return broken(
			"block %s has state %d, which is neither free nor allocated",
			NAME(block), (int)block->state);
	return 0;
}

/* Addresses rise strictly, so the list has no cycle, and it links both ways. */
static int check_list(const heap_t *heap)
{
	const mem_block_t *prev = NULL;

	for_each_block(block, heap) {
		if (check_fields(heap, block))
			return -1;
		if (prev &&
		    (uintptr_t)block->start_addr <= (uintptr_t)prev->start_addr)
			return broken(
				"block %s follows block %s: addresses must rise",
				NAME(block), NAME(prev));
		if (block->prev != prev)
			return broken(
				"block %s does not link back to the block before it: its prev is stale",
				NAME(block));
		prev = block;
	}
	return 0;
}

static int check_neighbours(const heap_t *heap, const mem_block_t *a,
			    const mem_block_t *b)
{
	uintptr_t end = (uintptr_t)mem_block_end(a);

	if (end > (uintptr_t)b->start_addr)
		return broken("blocks %s and %s overlap", NAME(a), NAME(b));
	if (end < (uintptr_t)b->start_addr)
		return broken("blocks %s and %s leave a gap between them",
			      NAME(a), NAME(b));
	if (a->state == MEM_FREE && b->state == MEM_FREE &&
	    !heap->defer_coalescing)
		return broken(
			"blocks %s and %s are both free and touch: a merge was missed",
			NAME(a), NAME(b));
	return 0;
}

static bool starts_in(const struct heap_region *region,
		      const mem_block_t *block)
{
	return block &&
	       range_holds(region->start, region->length, block->start_addr);
}

/* The blocks from *@cursor on tile @region. Moves *@cursor past them. */
static int check_tiling_of(const heap_t *heap, const struct heap_region *region,
			   const mem_block_t **cursor)
{
	const mem_block_t *block = *cursor;
	const void *start = region->start, *end = region_end(region);

	if (!block || block->start_addr != start)
		return broken(
			"region [%p, %p) has a gap at its start: the next block is %s",
			start, end, block ? NAME(block) : "missing");

	for (; starts_in(region, block->next); block = block->next) {
		if (check_neighbours(heap, block, block->next))
			return -1;
	}

	if (block->size >
	    region->length - region_offset(region, block->start_addr))
		return broken(
			"block %s runs past the end of its region [%p, %p)",
			NAME(block), start, end);
	if (mem_block_end(block) != end)
		return broken(
			"block %s leaves a gap at the end of its region [%p, %p)",
			NAME(block), start, end);
	*cursor = block->next;
	return 0;
}

static int check_tiling(const heap_t *heap)
{
	const mem_block_t *cursor = heap->head;
	const struct vm_rb_node *culprit;
	const char *fault = vm_rb_check(&heap->regions, &culprit);

	if (fault)
		return broken("in the region tree, the region at %p %s",
			      (void *)region_at(culprit)->start, fault);

	for_each_region(region, heap) {
		if (check_tiling_of(heap, region, &cursor))
			return -1;
	}
	if (cursor)
		return broken("block %s lies in no region", NAME(cursor));
	return 0;
}

static int check_totals(const heap_t *heap)
{
	size_t blocks = 0, allocated = 0;
	size_t regions = 0, size = 0;

	for_each_block(block, heap) {
		blocks++;
		if (block->state == MEM_ALLOCATED)
			allocated += block->size;
	}
	for_each_region(region, heap) {
		regions++;
		size += region->length;
	}

	if (check_total("block_count", heap->block_count, blocks) ||
	    check_total("records_in_use", heap->records.records_in_use,
			blocks) ||
	    check_total("total_allocated", heap->total_allocated, allocated) ||
	    check_total("region_count", heap->region_count, regions) ||
	    check_total("the number of region records",
			heap->region_records.records_in_use, regions) ||
	    check_total("total_size", heap->total_size, size))
		return -1;
	if (heap->peak_allocated < allocated)
		return broken(
			"peak_allocated is %zu, below the %zu bytes allocated now",
			heap->peak_allocated, allocated);
	return 0;
}

/* Read in order, the address tree is the list. */
static int check_address_tree(const heap_t *heap)
{
	const struct vm_rb_node *node;
	const char *fault = vm_rb_check(&heap->address_tree, &node);

	if (fault)
		return broken("in the address tree, block %s %s",
			      NAME(block_by_address(node)), fault);

	node = vm_rb_first(&heap->address_tree);
	for_each_block(block, heap) {
		if (node != &record_of(block)->by_address)
			return broken(
				"block %s is missing from its place in the address tree",
				NAME(block));
		node = vm_rb_next(node);
	}
	if (node)
		return broken(
			"the address tree holds block %s, which is not in the list",
			NAME(block_by_address(node)));
	return 0;
}

static bool is_listed(const heap_t *heap, const mem_block_t *block)
{
	return (block->prev ? block->prev->next : heap->head) == block;
}

static int check_free_node(const heap_t *heap, const struct heap_record *record,
			   const mem_block_t *prev)
{
	const mem_block_t *block = &record->block;

	if (block->state != MEM_FREE || !is_listed(heap, block))
		return broken(
			"the free tree holds block %s, which is not a free block of the list",
			NAME(block));
	if (prev && !heap_prefers(heap, prev, block))
		return broken(
			"the free tree has block %s before block %s, against the strategy's order",
			NAME(prev), NAME(block));
	if (!heap_summary_is_current(heap, record))
		return broken(
			"in the free tree, block %s has a stale summary of its subtree",
			NAME(block));
	return 0;
}

/* Distinct free blocks of the list, and as many as it has: so all of them. */
static int check_free_tree(const heap_t *heap)
{
	const mem_block_t *prev = NULL;
	const struct vm_rb_node *node;
	const char *fault = vm_rb_check(&heap->free_tree, &node);
	size_t nodes = 0, free_blocks = 0;

	if (fault)
		return broken("in the free tree, block %s %s",
			      NAME(&free_record_at(node)->block), fault);

	for (node = vm_rb_first(&heap->free_tree); node;
	     node = vm_rb_next(node)) {
		if (check_free_node(heap, free_record_at(node), prev))
			return -1;
		prev = &free_record_at(node)->block;
		nodes++;
	}
	for_each_block(block, heap) {
		if (block->state != MEM_FREE)
			continue;
		free_blocks++;
		if (!vm_rb_is_linked(&record_of(block)->by_preference))
			return broken(
				"block %s is free, but missing from the free tree",
				NAME(block));
	}
	if (check_total("the free tree's size", nodes, free_blocks))
		return -1;
	return check_total("free_block_count", heap->free_block_count, nodes);
}

/*
 * A page that is in use but not touched would be taken for zeroes later, and
 * one that is in use but idle would be discarded.
 */
static int check_pages_of(const heap_t *heap, const struct heap_region *region,
			  const mem_block_t *block)
{
	const struct heap_pages *pages = &region->pages;
	struct heap_units units = units_around(
		pages, region_offset(region, block->start_addr), block->size);

	if (heap_pages_first(pages->touched, units, false) != units.end)
		return broken(
			"block %s is allocated, but has a page that is not marked as touched",
			NAME(block));
	if (region->is_empty ||
	    heap_pages_first(pages->idle, units, true) != units.end)
		return broken(
			"block %s is allocated, but has a page that is marked as idle",
			NAME(block));
	return 0;
}

static int check_pages(const heap_t *heap)
{
	const mem_block_t *block = heap->head;
	size_t idle = 0;

	for_each_region(region, heap) {
		const struct heap_pages *pages = &region->pages;
		size_t units = heap_pages_count(pages->idle, all_units(pages));

		for (; starts_in(region, block); block = block->next) {
			if (block->state == MEM_ALLOCATED &&
			    check_pages_of(heap, region, block))
				return -1;
		}
		if (check_total("a region's idle", region->idle,
				units_to_bytes(pages, units)))
			return -1;
		idle += region->idle;
	}
	return check_total("idle", heap->idle, idle);
}

int heap_verify_locked(const heap_t *heap)
{
	if (check_list(heap) || check_tiling(heap) ||
	    check_address_tree(heap) || check_free_tree(heap) ||
	    check_totals(heap) || check_pages(heap))
		return -1;
	return 0;
}

int heap_verify(heap_t *heap)
{
	int result;

	if (!heap)
		return fail(EINVAL);

	heap_lock(heap);
	result = heap_verify_locked(heap);
	if (!result)
		result = debug_verify_blocks(heap);
	heap_unlock(heap);
	return result;
}
