/* The check that debug builds make on every slab operation. See verify.c. */
#ifndef MYALLOC_VERIFY_H
#define MYALLOC_VERIFY_H

#include "allocator/route.h"

/* If @ptr is a live object, check its slab and bin, and abort on a fault. */
void myalloc_verify_slab_of(const void *ptr);

static inline void *verified_alloc(size_t size, size_t alignment, bool zero)
{
	void *ptr = myalloc_route_alloc(size, alignment, zero);

	if (MYALLOC_DEBUG)
		myalloc_verify_slab_of(ptr);
	return ptr;
}

static inline bool verified_free(void *ptr)
{
	if (MYALLOC_DEBUG) /* first: afterwards the slab may be gone */
		myalloc_verify_slab_of(ptr);
	return myalloc_route_free(ptr);
}

#endif /* MYALLOC_VERIFY_H */
