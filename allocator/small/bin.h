/*
 * Bins: a thread's slabs of one class, and how slabs move between their lists.
 *
 *                 runs out                  a quarter is freed
 *   EMPTY --> ACTIVE -----> FULL --+-- by the owner -------> PARTIAL --+
 *     ^         ^                  +-- by another thread --> MAILBOX --+
 *     |         +-------------- the bin needs a slab ------------------+
 *     +------------------------ its last object is freed --------------+
 */
#ifndef MYALLOC_BIN_H
#define MYALLOC_BIN_H

#include "owner.h"
#include "allocator/core/page_map.h"

void myalloc_bins_init(struct owner *owner);

/*
 * Replace the calling thread's active slab, which has run out. Returns one that
 * has an object, or NULL if memory has run out.
 */
struct slab *myalloc_bin_refill(struct owner *self, unsigned int size_class);

/* Free the live object that a quick free refused, and move its slab. */
void myalloc_bin_free(struct slab *slab, size_t index);

/* Give up the calling thread's active slabs, so that empty ones can go. */
void myalloc_bins_deactivate(struct owner *owner);

/* Make spare the empty slabs that no free has moved. O(slabs with room). */
void myalloc_bins_find_empty(struct owner *owner);

/* Hand the slabs of a thread that has finished to the orphanage. O(slabs). */
void myalloc_bins_orphan(struct owner *owner);

/*
 * Lock the owner of a slab in which the caller holds a live object. Only this
 * can say who that is, so it returns with the lock held, for the caller to
 * unlock.
 */
struct owner *myalloc_lock_owner_of(const struct slab *slab);

/*
 * The next slab of a walk over @list, or NULL if that is empty. The lock is
 * held for one step at a time, so the list itself keeps the place: the slab
 * moves to its back. After as many steps as it has slabs, it is as it was.
 */
static inline struct slab *slab_list_rotate(struct slab_list *list)
{
	struct slab *slab = slab_list_first(list);

	if (slab) {
		slab_list_remove(list, slab);
		slab_list_append(list, slab);
	}
	return slab;
}

#endif /* MYALLOC_BIN_H */
