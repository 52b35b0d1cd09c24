/*
 * An owner: all the slabs of one thread, and the lock that guards their lists.
 *
 *   struct owner
 *     active[class] --> the slab to allocate from
 *     bins[class] ----> partial <-> ...   mailbox <-> ...   full <-> ...
 *     spare ----------> empty slabs, for any class
 *
 * The thread itself reads "active" and works inside its slabs with no lock. To
 * move a slab, anyone takes the owner's lock: nearly always the thread itself,
 * so it is not contended. That is how others can take back memory from a thread
 * that is asleep.
 *
 * The slabs of threads that have exited belong to myalloc_orphanage, an owner
 * with no thread. Its lock comes after any other owner's. Nothing calls the
 * heap while it holds either.
 */
#ifndef MYALLOC_OWNER_H
#define MYALLOC_OWNER_H

#include "allocator/core/size_class.h"
#include "slab.h"
#include "allocator/core/thread.h"

struct slab_list {
	struct list_head slabs;
	atomic_size_t count; /* read with no lock too */
};

struct bin {
	struct slab_list lists[SLAB_LIST_COUNT];
};

struct owner {
	struct thread_state state;

	/* Under the lock. */
	struct slab_list spare;
	size_t cross_thread_frees; /* but for those still on public lists */
	struct bin bins[CLASS_COUNT];

	/* How many spare slabs it may keep. Any thread changes it, atomically. */
	atomic_size_t spare_claim;

	/* Written by the thread under the lock. See myalloc_no_slab. */
	alignas(CACHE_LINE) struct slab *active[NO_CLASS + 1];

	/* The thread's alone. */
	size_t refills;
	size_t number; /* tells owners apart; it never changes */
};

/*
 * Stand-ins that save the fast path two tests for NULL. A thread that has not
 * allocated yet runs as the second, which owns nothing; a bin with no active
 * slab points at the first, which has no objects.
 */
extern HIDDEN struct slab myalloc_no_slab;
extern HIDDEN struct owner myalloc_no_owner;

extern HIDDEN struct owner myalloc_orphanage;
extern HIDDEN __thread void *myalloc_self;

/* The calling thread's. */
static ALWAYS_INLINE struct owner *this_owner(void)
{
	return myalloc_self;
}

static inline void lock_owner(struct owner *owner)
{
	spin_lock(&owner->state.lock);
}

static inline void unlock_owner(struct owner *owner)
{
	spin_unlock(&owner->state.lock);
}

/* In these, the owner's lock is held. */
static inline void slab_list_init(struct slab_list *list)
{
	list_init(&list->slabs);
	WRITE_ONCE(list->count, 0);
}

static inline void slab_list_append(struct slab_list *list, struct slab *slab)
{
	list_add_tail(&slab->node, &list->slabs);
	WRITE_ONCE(list->count, READ_ONCE(list->count) + 1);
}

static inline void slab_list_remove(struct slab_list *list, struct slab *slab)
{
	list_del(&slab->node);
	WRITE_ONCE(list->count, READ_ONCE(list->count) - 1);
}

/* The slab at the front of @list, or NULL. */
static inline struct slab *slab_list_first(const struct slab_list *list)
{
	if (list_empty(&list->slabs))
		return NULL;
	return list_entry(list->slabs.next, struct slab, node);
}

#endif /* MYALLOC_OWNER_H */
