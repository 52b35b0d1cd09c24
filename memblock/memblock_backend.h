/* Functions of layer 2 that the heap needs. They are not public. */
#ifndef MEMBLOCK_BACKEND_H
#define MEMBLOCK_BACKEND_H

#include "memblock.h"
#include "vmalloc/vm_pool.h"

/*
 * Do the same as mem_block_create(), but take the record from @pool.
 *
 * The pool's records may be larger than a mem_block_t. Each one then starts
 * with a mem_block_t, and the caller fills in the rest.
 *
 * When the block is split, the new record comes from the same pool. A pool has
 * no lock of its own, so the caller must make sure that only one thread at a
 * time works on the blocks of @pool.
 */
mem_block_t *mem_block_create_in(struct vm_pool *pool, void *start_addr,
				 size_t size, mem_state_t state);

/*
 * Make @b follow @a in a list. If @a is NULL, @b becomes the first block of its
 * list. If @b is NULL, @a becomes the last.
 */
void mem_block_link(mem_block_t *a, mem_block_t *b);

/* Return the address just after the last byte of @block. */
static inline char *mem_block_end(const mem_block_t *block)
{
	return (char *)block->start_addr + block->size;
}

#endif /* MEMBLOCK_BACKEND_H */
