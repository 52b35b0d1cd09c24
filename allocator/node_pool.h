/*
 * The node pool: a simple allocator for small objects, such as list nodes.
 *
 * It follows the design of the allocator in SGI's C++ Standard Template
 * Library. The caller passes an object's size when freeing it, so the pool does
 * not have to store the size or look it up.
 *
 * Objects of up to 128 bytes come from 16 free lists, one for each multiple of
 * 8. The pool cuts them from larger pieces of memory, called chunks, and keeps
 * those until it is destroyed. Larger objects come from myalloc().
 *
 * A pool gets all its memory from myalloc(), so allocator_cleanup() destroys
 * the pool too.
 */
#ifndef MYALLOC_NODE_POOL_H
#define MYALLOC_NODE_POOL_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NODE_POOL_ALIGNMENT 8 /* object sizes are multiples of this */
#define NODE_POOL_MAX_SIZE 128
#define NODE_POOL_LISTS (NODE_POOL_MAX_SIZE / NODE_POOL_ALIGNMENT)

typedef struct node_pool node_pool_t;

/**
 * node_pool_create() - Make an empty pool.
 * @enable_lock: true if several threads may use the pool at the same time. With
 *               false, you must make sure that only one thread at a time uses
 *               it.
 *
 * All pools with a lock share a set of 16 mutexes, so two pools may have the
 * same one.
 *
 * Return: The pool, or NULL with ENOMEM.
 */
node_pool_t *node_pool_create(bool enable_lock);

/**
 * node_pool_alloc() - Allocate an uninitialised object.
 * @pool: The pool.
 * @size: The size of the object, in bytes.
 *
 * Context: O(1) for up to 128 bytes, unless the pool needs a new chunk. The
 * pool is unlocked while the out-of-memory handler runs, so the handler may use
 * it.
 * Return: An object that is aligned to 8; NULL if @size is 0; NULL with ENOMEM;
 * or NULL with EINVAL if @pool is NULL.
 */
void *node_pool_alloc(node_pool_t *pool, size_t size);

/**
 * node_pool_free() - Free an object.
 * @pool: The pool that the object came from.
 * @ptr:  The object, or NULL.
 * @size: The size that was requested for the object.
 *
 * If @size is at most 128, the release build does not check @ptr or @size, and
 * a mistake corrupts the pool. The debug build always checks them, and explains
 * a mistake on standard error.
 *
 * Return: 0; or -1 with EINVAL if a check finds that @ptr is not a live object
 * of @size bytes. In that case nothing changes.
 */
int node_pool_free(node_pool_t *pool, void *ptr, size_t size);

/**
 * node_pool_realloc() - Change the size of an object, and keep its contents.
 * @pool:     The pool that the object came from.
 * @ptr:      The object. If it is NULL, a new object is allocated.
 * @old_size: The size that was requested for the object.
 * @new_size: The new size, in bytes. If it is 0, the object is freed.
 *
 * The object keeps its address if both sizes belong to the same free list.
 *
 * Return: The object, which may have moved; NULL if @new_size is 0; or NULL
 * with ENOMEM or EINVAL. After a failure, the old object is unchanged.
 */
void *node_pool_realloc(node_pool_t *pool, void *ptr, size_t old_size,
			size_t new_size);

/**
 * node_pool_destroy() - Free the pool and all its objects, even large ones.
 * @pool: The pool. No other thread may be using it.
 *
 * Return: 0, or -1 with EINVAL if @pool is NULL.
 */
int node_pool_destroy(node_pool_t *pool);

typedef struct node_pool_stats {
	size_t chunk_count;
	size_t chunk_bytes; /* the total size of all chunks */
	size_t uncut_bytes; /* what is left of the current chunk */
	size_t large_count; /* live objects above 128 bytes */
	size_t large_bytes;
	size_t free_objects[NODE_POOL_LISTS]; /* of 8, 16, ... 128 bytes */
	size_t reserved[4];		      /* always 0; for later use */
} node_pool_stats_t;

/**
 * node_pool_get_stats() - Read a pool's statistics.
 * @pool: The pool.
 * @out:  Receives the statistics.
 *
 * Context: O(n) in the number of free objects.
 * Return: 0, or -1 with EINVAL if either argument is NULL.
 */
int node_pool_get_stats(node_pool_t *pool, node_pool_stats_t *out);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_NODE_POOL_H */
