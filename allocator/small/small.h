/*
 * Small objects. The inline functions are the allocator's fast path: they take
 * no lock, make no system call and do no atomic read-modify-write. Whatever
 * they cannot do at once, they leave untouched for the slow path.
 */
#ifndef MYALLOC_SMALL_H
#define MYALLOC_SMALL_H

#include "owner.h"
#include "allocator/core/page_map.h"

/* Every owner is a state of this kind. */
extern HIDDEN struct state_kind myalloc_owners;

/* With the registry's mutex held. */
void myalloc_small_init(void);

/* The same: free the slabs that no free has noticed to be empty. */
void myalloc_small_find_empty(void);

/* Give up the calling thread's active slabs, and free its empty ones. */
void myalloc_small_deactivate(void);

/* An object of @size_class, or NULL if memory has run out. */
void *myalloc_small_alloc(unsigned int size_class);

/* Free a live object of @slab, which @owner had a moment ago. */
void myalloc_small_free(struct slab *slab, size_t index, struct owner *owner);

/* Free @ptr, which lies in @slab. Returns false if it is not a live object. */
static ALWAYS_INLINE bool small_free(struct slab *slab, struct owner *owner,
				     const void *ptr)
{
	if (!slab_is_live(slab, ptr))
		return false;
	myalloc_small_free(slab, slab_index(slab, ptr), owner);
	return true;
}

/* Takes any @size. Returns false if there is no object at hand for *@out. */
static ALWAYS_INLINE bool small_alloc_fast(size_t size, void **out)
{
	struct slab *slab;

	if (unlikely(!is_small(size)))
		return false;
	slab = this_owner()->active[class_of(size)];
	if (unlikely(!slab_has_object(slab)))
		return false;
	*out = slab_pop(slab);
	return true;
}

/* The same when that has declined, if the thread is an owner already. */
static ALWAYS_INLINE void *small_alloc_refilled(size_t size)
{
	if (!size || this_owner() == &myalloc_no_owner)
		return NULL;
	return myalloc_small_alloc(class_of(size));
}

static ALWAYS_INLINE bool free_in_leaf(struct page_map_leaf *leaf,
				       size_t number, const void *ptr)
{
	struct slab *slab = LOAD_ACQUIRE(leaf->slabs[number]);

	if (unlikely(owner_in_leaf(leaf, number) != this_owner()))
		return false;
	return likely(slab_is_live(slab, ptr)) &&
	       slab_push_local(slab, slab_index(slab, ptr), false);
}

/* Takes any @ptr. Returns true if it was this thread's object, and is freed. */
static ALWAYS_INLINE bool small_free_fast(const void *ptr)
{
	struct page_map_leaf *leaf = &myalloc_page_map_first_leaf;
	size_t offset = page_map_offset(ptr);

	HIDE_FROM_OPTIMISER(leaf);
	if (likely(offset < LEAF_SPAN))
		return free_in_leaf(leaf, offset / SLAB_SIZE, ptr);
	leaf = far_leaf(offset);
	return leaf && free_in_leaf(leaf, offset % LEAF_SPAN / SLAB_SIZE, ptr);
}

#endif /* MYALLOC_SMALL_H */
