/* The plain four-layer allocator. See plain.h. */
#include "backing.h"
#include "plain.h"
#include "reclaim.h"

/* With every size a multiple of 16, every address is one too. */
static size_t plain_round_up(size_t size)
{
	return align_up(size, NATURAL_ALIGNMENT);
}

void *myalloc_plain_alloc(size_t size, size_t alignment, bool zero)
{
	if (alignment <= NATURAL_ALIGNMENT)
		alignment = MEM_BLOCK_ALIGNMENT;
	return myalloc_backing_take(plain_round_up(size), alignment, zero);
}

bool myalloc_plain_free(void *ptr)
{
	if (heap_free(myalloc_heap, ptr))
		return false;
	myalloc_reclaim_idle();
	return true;
}

size_t myalloc_plain_size(const void *ptr)
{
	heap_block_info_t block;

	if (heap_find_block(myalloc_heap, ptr, &block) ||
	    block.start_addr != ptr || block.state != MEM_ALLOCATED)
		return 0;
	return block.size;
}

bool myalloc_plain_resize(void *ptr, size_t size)
{
	if (heap_resize(myalloc_heap, ptr, plain_round_up(size)))
		return false;
	myalloc_reclaim_idle();
	return true;
}
