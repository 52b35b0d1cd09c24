/*
 * A pool of fixed-size records: where the layers above keep their metadata,
 * since they cannot call malloc().
 *
 * A pool has no lock of its own. Its user serialises the calls. Taking or
 * freeing a record is O(1), except when a chunk is mapped or gives its pages
 * back: that is a call of vmalloc.h's, with its mutex and a system call.
 */
#ifndef VM_POOL_H
#define VM_POOL_H

#include "vmalloc/lib/vm_list.h"

/* Records are cut from chunks: regions of this size, aligned to it. */
#define VM_POOL_CHUNK_SIZE (64 * KIB)

/* So many emptied chunks stay in memory, in case they are soon needed again. */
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
 * @record_size is a multiple of 8, at most a quarter of a chunk. If it is a
 * multiple of CACHE_LINE, records are aligned to that. Maps nothing.
 */
void vm_pool_init(struct vm_pool *pool, size_t record_size);

/*
 * A record, or NULL with ENOMEM. Past its first 8 bytes it holds either zeroes
 * or what it held when it was freed.
 */
void *vm_pool_alloc(struct vm_pool *pool);

/*
 * Make sure that the next @count allocations succeed, if no trim comes first.
 * @count is at most a chunk's worth. 0, or -1 with ENOMEM.
 */
int vm_pool_reserve(struct vm_pool *pool, size_t count);

/*
 * The record stays readable until its chunk is unmapped, which this never does.
 * Emptied chunks beyond a few spare ones give their pages back to the kernel.
 */
void vm_pool_free(struct vm_pool *pool, void *record);

/* While this is set, no pool gives pages back but by vm_pool_trim(). */
void vm_pool_keep_pages(bool keep);

/* The pool that @record came from. */
struct vm_pool *vm_pool_of(const void *record);

/*
 * For a user that must not call the kernel under its lock. The first two remove
 * an empty chunk, or return NULL; the third unmaps it later. A surplus chunk is
 * one that vm_pool_free() would have discarded, but for @user_unmaps.
 */
void *vm_pool_take_surplus(struct vm_pool *pool);
void *vm_pool_take_empty(struct vm_pool *pool);
size_t vm_pool_unmap_chunk(void *chunk); /* the bytes; it keeps errno */

/* Unmap the empty chunks. Returns the bytes unmapped. */
size_t vm_pool_trim(struct vm_pool *pool);

/* Unmap every chunk, records in use included. The pool is as new. */
void vm_pool_destroy(struct vm_pool *pool);

#endif /* VM_POOL_H */
