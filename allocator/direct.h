/*
 * Direct blocks, which come straight from the heap with no slab or cache.
 *
 * Each call takes the heap's mutex, and the heap itself checks each free. With
 * MYALLOC_SLABS=0 every block is direct. Otherwise only giants are, and only if
 * the options keep them in the heap.
 */
#ifndef MYALLOC_DIRECT_H
#define MYALLOC_DIRECT_H

#include "allocator/core/internal.h"

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_direct_alloc(size_t size, size_t alignment, bool zero);

/* These take any pointer, and give false or 0 unless it is a live block. */
bool myalloc_direct_free(void *ptr);
size_t myalloc_direct_size(const void *ptr);

/*
 * Resize a live block without copying it. Returns its address, or NULL if that
 * cannot be done. If @may_move, the kernel may move a giant to any page.
 */
void *myalloc_direct_resize(struct span block, size_t size, bool may_move);

#endif /* MYALLOC_DIRECT_H */
