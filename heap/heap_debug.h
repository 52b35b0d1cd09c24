/*
 * The heap's calls to the checker, which are empty in a release build. They
 * never move a block, so its only red zone is what rounding its size leaves
 * over. The blocks of a backend heap are left for layer 4 to check.
 *
 * The caller holds the heap's mutex.
 */
#ifndef HEAP_DEBUG_H
#define HEAP_DEBUG_H

#include "heap_internal.h"
#include "vmalloc/debug/vm_debug.h"

/* How much of the free block after a new one is sure to be forbidden. */
#define FORBIDDEN_MARGIN (4 * KIB)

static inline bool is_checked(const heap_t *heap)
{
	return (MYALLOC_DEBUG || UNDER_ASAN) && !heap->is_backend;
}

static inline void debug_on_region(heap_t *heap, const void *start,
				   size_t length)
{
	debug_on_metadata(heap, sizeof(*heap)); /* it points to blocks */
	if (is_checked(heap) || (MYALLOC_DEBUG && vm_tools_cover_backend))
		tools_forbid(start, length);
}

static inline struct vm_block checked_block(const heap_t *heap, void *ptr,
					    size_t size)
{
	return (struct vm_block){ .start = ptr,
				  .size = size,
				  .room = align_up(size, MEM_BLOCK_ALIGNMENT),
				  .source = VM_FROM_HEAP,
				  .owner = heap };
}

/* AddressSanitizer is told of only the front of a huge free block. */
static inline void forbid_margin(const heap_t *heap, const void *ptr)
{
	const mem_block_t *next = heap_block_at(heap, ptr)->next;

	if (next && next->state == MEM_FREE)
		tools_forbid(next->start_addr,
			     min_size(next->size, FORBIDDEN_MARGIN));
}

/* With no memory for its record, a block goes unchecked rather than fail. */
static inline void debug_on_allocate(const heap_t *heap, void *ptr, size_t size)
{
	struct vm_block block = checked_block(heap, ptr, size);

	if (!is_checked(heap) || !ptr)
		return;
	if (!MYALLOC_DEBUG || vm_block_add(&block))
		tools_allow(ptr, size);
	if (UNDER_ASAN)
		forbid_margin(heap, ptr);
}

static inline void debug_on_free(const heap_t *heap, const mem_block_t *block)
{
	if (!is_checked(heap))
		return;
	if (MYALLOC_DEBUG)
		vm_block_free(block->start_addr, VM_REMEMBER);
	tools_forbid(block->start_addr, block->size);
}

static inline void debug_on_resize(const heap_t *heap, void *ptr, size_t size)
{
	struct vm_block block = checked_block(heap, ptr, size);
	struct vm_entry *entry;

	if (!is_checked(heap))
		return;
	if (MYALLOC_DEBUG && (entry = vm_block_detach(ptr)))
		vm_block_attach(entry, &block);
	else
		tools_trust(ptr, size);
	if (UNDER_ASAN)
		forbid_margin(heap, ptr);
}

/* 0, or -1 with EFAULT after a report of what the program has damaged. */
static inline int debug_verify_blocks(const heap_t *heap)
{
	int result = 0;

	if (MYALLOC_DEBUG && is_checked(heap)) {
		for_each_region(region, heap)
			result |=
				vm_blocks_verify(region->start, region->length);
	}
	return result;
}

#endif /* HEAP_DEBUG_H */
