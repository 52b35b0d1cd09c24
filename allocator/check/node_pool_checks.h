/*
 * The node pool's calls to the checker, which are empty in a release build.
 * They never move an object.
 */
#ifndef MYALLOC_NODE_POOL_CHECKS_H
#define MYALLOC_NODE_POOL_CHECKS_H

#include "node_pool.h"
#include "checker.h"

static inline struct vm_block object_block(const node_pool_t *pool, void *ptr,
					   size_t size)
{
	return (struct vm_block){ .start = ptr,
				  .size = size,
				  .room = align_up(size, NODE_POOL_ALIGNMENT),
				  .source = VM_FROM_NODE_POOL,
				  .owner = pool };
}

/* A free object is leaving its list. Its link can be trusted after this. */
static inline void debug_on_pop(const void *ptr, size_t size)
{
	if (MYALLOC_DEBUG)
		vm_blocks_reuse(ptr, size);
}

/* Returns false if the object cannot be recorded, and so must not be used. */
static inline bool debug_on_alloc(const node_pool_t *pool, void *ptr,
				  size_t size)
{
	struct vm_block block = object_block(pool, ptr, size);

	if (MYALLOC_DEBUG)
		return !vm_block_add(&block);
	tools_allow(ptr, size);
	return true;
}

/* Bracket the push of a live object, whose link may cover its red zone. */
static inline struct vm_entry *debug_before_free(const void *ptr, size_t size)
{
	tools_forbid(ptr, align_up(size, NODE_POOL_ALIGNMENT));
	return MYALLOC_DEBUG ? vm_block_detach(ptr) : NULL;
}

static inline void debug_after_free(struct vm_entry *entry)
{
	if (MYALLOC_DEBUG)
		vm_block_attach_freed(entry);
}

/* Within one list. */
static inline void debug_on_resize(const node_pool_t *pool, void *ptr,
				   size_t size)
{
	struct vm_block block = object_block(pool, ptr, size);

	if (MYALLOC_DEBUG)
		vm_block_attach(vm_block_detach(ptr), &block);
	else
		tools_allow(ptr, size);
}

/* A chunk goes, and whatever objects it holds go with it. */
static inline void debug_on_free_chunk(const void *chunk, size_t bytes)
{
	if (MYALLOC_DEBUG)
		vm_blocks_forget(chunk, bytes);
}

/* Fail with EINVAL, and in a debug build say why. */
static inline int refuse_object(const void *ptr, size_t size)
{
	if (MYALLOC_DEBUG)
		myalloc_report_bad_free(
			ptr, false,
			"myalloc: bad free: this node pool has no live "
			"object of %zu bytes at %p\n",
			size, ptr);
	return fail(EINVAL);
}

/* Of a small object, only a debug build knows. Others trust the caller. */
static inline bool debug_is_object(const node_pool_t *pool, const void *ptr,
				   size_t size)
{
	struct vm_block block;

	return !MYALLOC_DEBUG ||
	       (vm_block_find(pool, ptr, &block) && block.size == size);
}

#endif /* MYALLOC_NODE_POOL_CHECKS_H */
