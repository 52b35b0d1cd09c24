/* The one heap that all threads share, for slabs and large blocks. */
#ifndef MYALLOC_SHARED_HEAP_H
#define MYALLOC_SHARED_HEAP_H

#include "heap/heap_backend.h"
#include "internal.h"

/* Fixed between allocator_init() and allocator_cleanup(). */
extern HIDDEN heap_t *myalloc_heap;

/* Make the heap, with no region yet, and the page map that describes it. */
int myalloc_shared_heap_init(bool enable_lock);
void myalloc_shared_heap_cleanup(void);

/* The VM_* flags that the options ask for in a new region. */
unsigned int myalloc_region_flags(void);

/*
 * A block of the heap that has entries in the page map, or NULL with ENOMEM.
 * @dirty receives the part that may not be zero.
 */
void *myalloc_shared_heap_alloc(size_t size, size_t alignment,
				struct heap_dirty *dirty);

/* The same, but only if the block needs no page that is not in use already. */
void *myalloc_shared_heap_reuse(size_t size, size_t alignment,
				struct heap_dirty *dirty);

static inline void myalloc_shared_heap_free(void *start)
{
	heap_free(myalloc_heap, start);
}

/* For fork(). */
void myalloc_shared_heap_lock(void);
void myalloc_shared_heap_unlock(void);

#endif /* MYALLOC_SHARED_HEAP_H */
