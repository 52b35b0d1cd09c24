/*
 * Small objects, of up to 8128 bytes, and their fast path.
 *
 * The inline functions take no lock, make no system call and do no atomic read-
 * modify-write. If they cannot finish at once, they change nothing, and leave
 * the call to the slow path.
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

/* Free @ptr, which lies in @slab. Returns false if it is not a live object. */
bool myalloc_small_free(struct slab *slab, const struct owner *owner,
			const void *ptr);

/* Takes any @size. Returns false if there is no object ready for *@out. */
static ALWAYS_INLINE bool small_alloc_fast(size_t size, size_t alignment,
					   void **out)
{
	struct slab *slab;

	if (unlikely(!is_small(size)))
		return false;
	slab = this_owner()->active[class_of_aligned(size, alignment)];
	if (unlikely(!slab_has_object(slab)))
		return false;
	*out = slab_pop(slab);
	return true;
}

/* Takes any @ptr. Returns true if it was this thread's object, and is freed. */
static ALWAYS_INLINE bool small_free_fast(const void *ptr)
{
	struct entries at = entries_of(ptr);
	struct slab *slab;

	if (unlikely(!at.leaf || owner_in(at) != this_owner()))
		return false;
	slab = slab_in(at);
	return likely(slab && slab_is_live(slab, ptr)) &&
	       slab_push_local(slab, slab_index(slab, ptr), false);
}

#endif /* MYALLOC_SMALL_H */
