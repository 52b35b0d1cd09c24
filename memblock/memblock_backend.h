/* Extra calls that let layer 2 serve as the heap's backend. Not public. */
#ifndef MEMBLOCK_BACKEND_H
#define MEMBLOCK_BACKEND_H

#include "memblock.h"
#include "vmalloc/vm_pool.h"

/*
 * mem_block_create() with a record from @pool. Such a record starts with a
 * mem_block_t, and the rest of it is the caller's to fill. Splitting the block
 * takes the new record from the same pool, so the caller serialises all calls
 * on the blocks of one pool.
 */
mem_block_t *mem_block_create_in(struct vm_pool *pool, void *start_addr,
				 size_t size, mem_state_t state);

/* Make @b follow @a. Either may be NULL, for the end of a list. */
void mem_block_link(mem_block_t *a, mem_block_t *b);

/* The address just past @block. */
static inline char *mem_block_end(const mem_block_t *block)
{
	return (char *)block->start_addr + block->size;
}

#endif /* MEMBLOCK_BACKEND_H */
