/* Where block records come from. */
#ifndef MEMBLOCK_RECORD_H
#define MEMBLOCK_RECORD_H

#include "memblock_backend.h"

/* The pool behind mem_block_create(), which all threads share. */
struct vm_pool *mem_block_shared_pool(void);

/* An uninitialised record from @pool, or NULL with ENOMEM. */
mem_block_t *mem_block_record_alloc(struct vm_pool *pool);

/* Give a record back to the pool that it came from, vm_pool_of(@block). */
void mem_block_record_free(mem_block_t *block);

#endif /* MEMBLOCK_RECORD_H */
