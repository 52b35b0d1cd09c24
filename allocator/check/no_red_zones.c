/*
 * Allocate and free blocks with no red zones and no record, placed just as in a
 * release build. Valgrind or AddressSanitizer can still be told which are
 * freed, and which are uninitialised.
 */
#include "red_zones.h"

#if HAS_CHECKS
#include <string.h>

#include "verify.h"
#include "vmalloc.h"

/* From this size, new pages from the kernel are cheaper than memset(). */
#define DISCARD_MIN (64 * KIB)

/* route.h's own zeroing would write to memory that is still forbidden. */
void myalloc_zero_for_tools(void *ptr, size_t size)
{
	size_t page = vmalloc_page_size();
	size_t head = align_up((uintptr_t)ptr, page) - (uintptr_t)ptr;
	size_t pages = size > head ? align_down(size - head, page) : 0;
	char *start = ptr;

	if (pages >= DISCARD_MIN && !vmalloc_discard(start + head, pages)) {
		memset(start, 0, head);
		memset(start + head + pages, 0, size - head - pages);
	} else {
		memset(start, 0, size);
	}
	tools_trust(start, size);
}

void *myalloc_unguarded_alloc(size_t size, size_t alignment, bool zero)
{
	void *ptr;

	if (!tools_present())
		return verified_alloc(size, alignment, zero);

	ptr = verified_alloc(size, alignment, false);
	if (!ptr)
		return NULL;
	tools_allow(ptr, myalloc_route_size(ptr));
	if (zero)
		myalloc_zero_for_tools(ptr, size);
	return ptr;
}

/* Forbid first: once it is free, another thread may be given it. */
bool myalloc_unguarded_free(void *ptr)
{
	if (tools_present())
		tools_forbid(ptr, myalloc_route_size(ptr));
	return verified_free(ptr);
}

void *myalloc_unguarded_resize(void *ptr, size_t old_size, size_t size,
			       size_t alignment)
{
	char *moved = myalloc_route_resize(ptr, old_size, size, alignment);

	if (moved && size > old_size && tools_present())
		tools_allow(moved + old_size,
			    myalloc_route_size(moved) - old_size);
	return moved;
}
#endif
