/*
 * A pool supplies records of one size. The higher layers keep their own data in
 * pools, because they cannot call malloc().
 *
 * A pool has no lock, so its user must make sure that only one thread at a time
 * calls it. Allocating or freeing a record usually takes O(1) time. Sometimes
 * the pool must map a chunk, or release a chunk's pages. It then calls layer 1,
 * which locks its mutex and makes a system call.
 */
#ifndef VM_POOL_H
#define VM_POOL_H

#include "vmalloc/lib/vm_list.h"

/*
 * A pool cuts its records from chunks. A chunk is a region of this size, at an
 * address that is a multiple of this size.
 */
#define VM_POOL_CHUNK_SIZE (64 * KIB)

/* This many empty chunks stay in memory, in case they are soon needed again. */
#define VM_POOL_SPARE_CHUNKS 4

struct vm_pool {
	size_t record_size;
	size_t records_in_use;
	size_t chunk_count;
	size_t spare_count;
	bool user_unmaps; /* set by its user: see vm_pool_take_surplus() */
	struct list_head partial; /* chunks with records both used and free */
	struct list_head full;
	struct list_head spare; /* empty, and still in memory */
	struct list_head blank; /* empty, with pages never used or given back */
};

/*
 * Set up an empty pool. This maps no memory yet.
 *
 * @record_size must be a multiple of 8, and at most a quarter of a chunk. If it
 * is a multiple of CACHE_LINE, the records are aligned to CACHE_LINE.
 */
void vm_pool_init(struct vm_pool *pool, size_t record_size);

/*
 * Return a record, or NULL with errno set to ENOMEM. Apart from its first 8
 * bytes, the record contains either zeros, or what it held when it was freed.
 */
void *vm_pool_alloc(struct vm_pool *pool);

/*
 * Make sure that the next @count allocations succeed, provided that the pool is
 * not trimmed before them. @count records must fit in one chunk.
 *
 * Return: 0, or -1 with errno set to ENOMEM.
 */
int vm_pool_reserve(struct vm_pool *pool, size_t count);

/*
 * Return @record to @pool. This function never unmaps a chunk, so the record
 * stays readable. If a chunk becomes empty, and the pool already has enough
 * spare chunks, the function releases that chunk's physical memory.
 */
void vm_pool_free(struct vm_pool *pool, void *record);

/* While @keep is true, pools release their pages only in vm_pool_trim(). */
void vm_pool_keep_pages(bool keep);

/* Return the pool that @record came from. */
struct vm_pool *vm_pool_of(const void *record);

/*
 * These functions are for a caller that must not make a system call while it
 * holds its lock. The first two remove an empty chunk from the pool and return
 * it, or return NULL if there is none. The caller passes the chunk to
 * vm_pool_unmap_chunk() later, after it has unlocked.
 *
 * vm_pool_take_surplus() takes only a chunk whose pages vm_pool_free() would
 * have released if @user_unmaps were false. vm_pool_unmap_chunk() returns the
 * number of bytes unmapped, and leaves errno unchanged.
 */
void *vm_pool_take_surplus(struct vm_pool *pool);
void *vm_pool_take_empty(struct vm_pool *pool);
size_t vm_pool_unmap_chunk(void *chunk);

/* Unmap the empty chunks, and return the number of bytes unmapped. */
size_t vm_pool_trim(struct vm_pool *pool);

/*
 * Unmap every chunk, even those with records in use. The pool is then empty,
 * and can be used again.
 */
void vm_pool_destroy(struct vm_pool *pool);

#endif /* VM_POOL_H */
