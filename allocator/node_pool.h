/*
 * The node pool: the two-level allocator of the SGI STL, as a contrast to
 * slabs. The caller gives the size back on free, so objects have no header and
 * nothing has to be looked up.
 *
 * Objects of up to 128 bytes come from 16 free lists, and are kept until the
 * pool is destroyed. Larger ones are passed to myalloc().
 *
 * A pool lives in myalloc()'s memory, so allocator_cleanup() ends it too.
 */
#ifndef MYALLOC_NODE_POOL_H
#define MYALLOC_NODE_POOL_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define NODE_POOL_ALIGNMENT 8 /* also the step from one list to the next */
#define NODE_POOL_MAX_SIZE 128
#define NODE_POOL_LISTS (NODE_POOL_MAX_SIZE / NODE_POOL_ALIGNMENT)

typedef struct node_pool node_pool_t;

/**
 * node_pool_create() - Make an empty pool.
 * @enable_lock: false promises that one thread at a time will use it. Pools
 *               that lock take turns among 16 mutexes.
 *
 * Return: The pool, or NULL with ENOMEM.
 */
node_pool_t *node_pool_create(bool enable_lock);

/**
 * node_pool_alloc() - Allocate an uninitialised object.
 * @pool: The pool.
 * @size: Bytes wanted.
 *
 * Context: O(1) up to 128 bytes, except when it takes a new chunk. The
 * out-of-memory handler is called without the pool's lock, so it may use @pool.
 * Return: An object aligned to 8; NULL if @size is 0; or NULL with ENOMEM, or
 * with EINVAL if @pool is NULL.
 */
void *node_pool_alloc(node_pool_t *pool, size_t size);

/**
 * node_pool_free() - Give an object back.
 * @pool: The pool it came from.
 * @ptr:  The object, or NULL.
 * @size: The size that was asked for.
 *
 * Release builds take @ptr and a @size of up to 128 on trust.
 *
 * Return: 0; or -1 with EINVAL, and nothing changed, if @ptr is found not to be
 * a live object of @size bytes. Debug builds always find out, and say why on
 * standard error.
 */
int node_pool_free(node_pool_t *pool, void *ptr, size_t size);

/**
 * node_pool_realloc() - Resize an object and keep its contents.
 * @pool:     The pool it came from.
 * @ptr:      The object; NULL allocates.
 * @old_size: As for node_pool_free().
 * @new_size: Bytes wanted; 0 frees. Within one list, the object stays in place.
 *
 * Return: The object; NULL if @new_size is 0; or NULL with ENOMEM or EINVAL,
 * and the old object as it was.
 */
void *node_pool_realloc(node_pool_t *pool, void *ptr, size_t old_size,
			size_t new_size);

/**
 * node_pool_destroy() - Free the pool and all its objects, of every size.
 * @pool: The pool. No other call on it may be in progress.
 *
 * Return: 0, or -1 with EINVAL if @pool is NULL.
 */
int node_pool_destroy(node_pool_t *pool);

typedef struct node_pool_stats {
	size_t chunk_count;
	size_t chunk_bytes; /* the sum of all chunks so far */
	size_t uncut_bytes; /* what the current chunk still holds */
	size_t large_count; /* live objects above 128 bytes */
	size_t large_bytes;
	size_t free_objects[NODE_POOL_LISTS]; /* of 8, 16, ... 128 bytes */
	size_t reserved[4];		      /* 0; room for later releases */
} node_pool_stats_t;

/**
 * node_pool_get_stats() - Read a pool's statistics.
 * @pool: The pool.
 * @out:  Receives them.
 *
 * Context: O(n) in the number of free objects.
 * Return: 0, or -1 with EINVAL if either argument is NULL.
 */
int node_pool_get_stats(node_pool_t *pool, node_pool_stats_t *out);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_NODE_POOL_H */
