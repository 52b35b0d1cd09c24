/* Allocating straight from the heap, with no slab or cache. See direct.h. */
#include "allocator/core/shared_heap.h"
#include "direct.h"
#include "allocator/core/options.h"
#include "allocator/core/pages.h"
#include "allocator/core/reclaim.h"
#include "allocator/core/size_class.h"

/* Beside slabs and cached blocks, only its size tells a direct block apart. */
static size_t least_size(void)
{
	return option(ALLOCATOR_OPT_SLABS) ? GIANT_MIN : 0;
}

/* With every size a multiple of an alignment, every address is one too. */
static size_t round_up(size_t size)
{
	return align_up(max_size(size, least_size()),
			least_size() ? LARGE_ALIGNMENT : NATURAL_ALIGNMENT);
}

void *myalloc_direct_alloc(size_t size, size_t alignment, bool zero)
{
	if (alignment <= NATURAL_ALIGNMENT)
		alignment = MEM_BLOCK_ALIGNMENT;
	return myalloc_pages_alloc(round_up(size), alignment, zero);
}

size_t myalloc_direct_size(const void *ptr)
{
	heap_block_info_t block;

	if (heap_find_block(myalloc_heap, ptr, &block) ||
	    block.start_addr != ptr || block.state != MEM_ALLOCATED ||
	    block.size < least_size())
		return 0;
	return block.size;
}

bool myalloc_direct_free(void *ptr)
{
	size_t size = myalloc_direct_size(ptr);

	if (!size || heap_free(myalloc_heap, ptr))
		return false;
	myalloc_reclaim(size);
	return true;
}

void *myalloc_direct_resize(struct span block, size_t size, bool may_move)
{
	void *start = block.start;

	if (heap_resize(myalloc_heap, start, round_up(size)) &&
	    size > block.size)
		start = may_move && size >= GIANT_MIN
				? heap_remap(myalloc_heap, start,
					     round_up(size))
				: NULL;
	myalloc_reclaim(block.size);
	return start;
}
