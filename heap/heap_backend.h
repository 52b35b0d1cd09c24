/*
 * Extra calls that let the heap serve as layer 4's backend. Not public.
 *
 * Layer 4 decides for itself when its heap grows, and when idle pages go back
 * to the kernel.
 */
#ifndef HEAP_BACKEND_H
#define HEAP_BACKEND_H

#include "heap.h"

/*
 * A heap with no region yet. Its regions go at the lowest free place from
 * @base up, if the kernel agrees, so that first fit prefers old regions to new
 * ones. Debug builds neither poison its blocks nor show them to Valgrind or
 * AddressSanitizer: layer 4 does that for the objects it cuts from them.
 */
heap_t *heap_init_backend(void *base, bool enable_lock);

/* Add a region. The arguments are vmalloc_aligned()'s. 0, or -1 with ENOMEM. */
int heap_add_region(heap_t *heap, size_t length, size_t alignment,
		    unsigned int vm_flags);

/* The part of a block, as offsets into it, outside which every byte is zero. */
struct heap_dirty {
	size_t start, end;
};

/*
 * heap_allocate_aligned() that never grows the heap: NULL with ENOENT if
 * nothing fits, or with ENOMEM if a record cannot be had. @dirty may be NULL.
 */
void *heap_take(heap_t *heap, size_t size, size_t alignment,
		struct heap_dirty *dirty);

/* The same, but also ENOENT if the block would have a page that is untouched. */
void *heap_take_used(heap_t *heap, size_t size, size_t alignment,
		     struct heap_dirty *dirty);

/* heap_resize(), but -1 with ENOENT if the block would gain an untouched page. */
int heap_resize_used(heap_t *heap, void *ptr, size_t size);

/*
 * Grow the allocated block at @ptr beyond the end of its region, by remapping
 * the region. Returns the block's new address, which has the old one's offset
 * in its page; or NULL if the region holds another block, or the kernel refuses.
 */
void *heap_remap(heap_t *heap, const void *ptr, size_t size);

/* Totals that can be read without the mutex, and so may be a moment old. */
struct heap_usage {
	size_t mapped; /* the regions' lengths */
	size_t allocated;
	size_t idle; /* whole pages that are free, and were used before */
};

struct heap_usage heap_usage(const heap_t *heap);

/*
 * Give idle pages and empty regions back, highest address first, until at most
 * @keep bytes are idle. Returns as heap_trim() does, which for such a heap
 * gives up even the last region. O(log n) for each run of pages.
 */
size_t heap_discard_idle(heap_t *heap, size_t keep);

/* Debug builds verify after every @n-th operation. 0: never. */
void heap_set_verify_every(heap_t *heap, size_t n);

/* For fork(), which leaves the mutex of such a heap to its user. */
void heap_lock(heap_t *heap);
void heap_unlock(heap_t *heap);

#endif /* HEAP_BACKEND_H */
