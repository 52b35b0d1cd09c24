/* Allocating and freeing the records that describe blocks. */
#ifndef MEMBLOCK_RECORD_H
#define MEMBLOCK_RECORD_H

#include "memblock_backend.h"

/* Return the pool that mem_block_create() uses. All threads share it. */
struct vm_pool *mem_block_shared_pool(void);

/*
 * Return an uninitialised record from @pool. If there is no memory for one,
 * return NULL with errno set to ENOMEM.
 */
mem_block_t *mem_block_record_alloc(struct vm_pool *pool);

/* Return the record @block to its pool. Do not use the record afterwards. */
void mem_block_record_free(mem_block_t *block);

#endif /* MEMBLOCK_RECORD_H */
