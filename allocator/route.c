/* Sends each call to the code for its kind of block. See route.h. */
#include <string.h>

#include "giant.h"
#include "large.h"
#include "lifecycle.h"
#include "options.h"
#include "plain.h"
#include "route.h"
#include "small.h"
#include "vmalloc.h"

static bool is_plain(void)
{
	return unlikely(!option(ALLOCATOR_OPT_SLABS));
}

void *myalloc_route_alloc(size_t size, size_t alignment, bool zero)
{
	unsigned int size_class = class_of_aligned(size, alignment);
	void *ptr;

	if (is_plain())
		return myalloc_plain_alloc(size, alignment, zero);
	if (size_class == NO_CLASS) {
		if (is_giant(size, alignment))
			return myalloc_giant_alloc(size, alignment, zero);
		return myalloc_large_alloc(size, alignment, zero);
	}

	ptr = myalloc_small_alloc(size_class);
	return ptr && zero ? memset(ptr, 0, size) : ptr;
}

bool myalloc_route_free(void *ptr)
{
	struct slab *slab = page_map_slab(ptr);
	struct span block = { .start = ptr };

	if (slab)
		return myalloc_small_free(slab, ptr);

	block.size = page_map_large_size(ptr);
	if (block.size) {
		myalloc_large_free(block);
		return true;
	}

	if (!is_running())
		return false;
	return is_plain() ? myalloc_plain_free(ptr) : myalloc_giant_free(ptr);
}

size_t myalloc_route_size(const void *ptr)
{
	struct slab *slab = page_map_slab(ptr);
	size_t size;

	if (slab)
		return slab_is_live(slab, ptr) ? slab->object_size : 0;

	size = page_map_large_size(ptr);
	if (size || !is_running())
		return size;
	return is_plain() ? myalloc_plain_size(ptr) : myalloc_giant_size(ptr);
}

/*
 * Could going to @size be shrinking by less than half? Only the usable size is
 * known, so take the least that the program may have asked for.
 */
static bool is_slight_shrink(size_t old_size, size_t size)
{
	size_t least = old_size - old_size / (CACHE_SLACK_FRACTION + 1);

	if (size > old_size)
		return false;
	if (is_small(old_size))
		least = class_floor(class_of(old_size));
	return size > least / 2;
}

void *myalloc_route_resize(void *ptr, size_t old_size, size_t size,
			   size_t alignment)
{
	if (is_slight_shrink(old_size, size))
		return ptr;
	if (is_plain())
		return myalloc_plain_resize(ptr, size) ? ptr : NULL;

	if (is_small(old_size))
		return class_of_aligned(size, alignment) == class_of(old_size)
			       ? ptr
			       : NULL;

	/* A block that changes its kind has to be copied. */
	if (is_small(size) ||
	    is_giant(size, ANY_ALIGNMENT) != (old_size >= GIANT_MIN))
		return NULL;
	if (old_size < GIANT_MIN)
		return myalloc_large_resize(ptr, size) ? ptr : NULL;
	if (alignment > vmalloc_page_size())
		return NULL;
	return myalloc_giant_remap(ptr, size);
}
