/* Choosing between the code for small, large, giant and direct blocks. */
#include <string.h>

#include "direct.h"
#include "allocator/large/giant.h"
#include "allocator/large/large.h"
#include "allocator/core/options.h"
#include "route.h"
#include "allocator/small/small.h"
#include "vmalloc.h"

/*
 * A block that shrinks to under half, and to less than this, is copied. In place
 * it would leave a hole that is too small for the next block of the old size.
 */
#define COPY_WHEN_SHRUNK_BELOW MIB

/* A program that wants its memory kept wants that for giants too. */
static bool giants_are_regions(void)
{
	return option(ALLOCATOR_OPT_GIANTS) &&
	       (size_t)option(ALLOCATOR_OPT_KEEP) < GIANT_MIN;
}

void *myalloc_route_alloc(size_t size, size_t alignment, bool zero)
{
	unsigned int size_class = class_of_aligned(size, alignment);

	if (unlikely(!option(ALLOCATOR_OPT_SLABS)))
		return myalloc_direct_alloc(size, alignment, zero);
	if (size_class != NO_CLASS) {
		void *ptr = myalloc_small_alloc(size_class);

		return ptr && zero ? memset(ptr, 0, size) : ptr;
	}
	if (!is_giant(size, alignment))
		return myalloc_large_alloc(size, alignment, zero);
	if (giants_are_regions())
		return myalloc_giant_alloc(size, alignment, zero);
	return myalloc_direct_alloc(size, alignment, zero);
}

bool myalloc_route_free(void *ptr)
{
	struct entries at = entries_of(ptr);
	struct slab *slab = at.leaf ? slab_in(at) : NULL;
	struct span block = { .start = ptr };

	if (slab)
		return myalloc_small_free(slab, owner_in(at), ptr);

	block.size = at.leaf ? large_size_in(at, ptr) : 0;
	if (block.size) {
		myalloc_large_free(block);
		return true;
	}
	return is_running() &&
	       (myalloc_giant_free(ptr) || myalloc_direct_free(ptr));
}

size_t myalloc_route_size(const void *ptr)
{
	size_t size = size_in_page_map(ptr);

	if (size || !is_running())
		return size;
	size = myalloc_giant_size(ptr);
	return size ? size : myalloc_direct_size(ptr);
}

static bool stays_in_slab(size_t old_size, size_t size, size_t alignment)
{
	return still_suits(old_size, size) ||
	       class_of_aligned(size, alignment) == class_of(old_size);
}

static bool stays_large(struct span block, size_t size)
{
	if (still_suits(block.size, size))
		return true;
	if (is_giant(size, ANY_ALIGNMENT) ||
	    (size < COPY_WHEN_SHRUNK_BELOW && is_under_half(size, block.size)))
		return false;
	return myalloc_large_resize(block, size);
}

void *myalloc_route_resize(void *ptr, size_t old_size, size_t size,
			   size_t alignment)
{
	struct span block = { ptr, old_size };
	bool may_move, is_region;

	if (page_map_slab(ptr))
		return stays_in_slab(old_size, size, alignment) ? ptr : NULL;
	if (page_map_large_size(ptr))
		return stays_large(block, size) ? ptr : NULL;

	/* A little is not worth a region, and in the heap is not a giant. */
	is_region = myalloc_giant_size(ptr);
	if (option(ALLOCATOR_OPT_SLABS) && is_under_half(size, old_size) &&
	    size < (is_region ? COPY_WHEN_SHRUNK_BELOW : GIANT_MIN))
		return NULL;
	may_move = alignment <= vmalloc_page_size();
	if (!is_region)
		return myalloc_direct_resize(block, size, may_move);
	if (size > old_size && !may_move)
		return NULL;
	return myalloc_giant_resize(block, size);
}
