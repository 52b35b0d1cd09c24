/*
 * One slab, and the record that says which of its objects are free.
 *
 * A slab is SLAB_SIZE bytes of memory, divided into objects of one size. An
 * object is "live" while it is allocated. The slab's record is stored apart
 * from the objects, and has one 16-bit tag for each object:
 *
 * - The tag of a live object is SLAB_LIVE plus the object's offset in the slab.
 * - The tag of a free object is the index of the next object on its free list.
 *
 * So one comparison shows whether a pointer is the start of a live object. And
 * a program that writes to a freed object cannot damage a free list.
 *
 *                         local      remote.head  bump
 *                            v             v      v
 *   index      0      1      2      3      4      5      6
 *   tags    [ END  | LIVE |  0   | LIVE | END  |      |      ]
 *   objects [ free | live | free | live | free | never used  ]
 *
 * One thread owns the slab, and only that thread allocates from it. The owner
 * frees objects onto the local list, with ordinary stores. Other threads free
 * objects onto the public list, "remote", with compare-and-swap.
 *
 * Most frees only add the object to a list. But when a full slab has enough
 * room again, or any slab becomes empty, the slab must also move to another
 * list of its bin. To detect this, a slab has a trigger level.
 * slab_push_local() and myalloc_slab_push_public() refuse a free that would
 * leave that many live objects or fewer. The caller then takes the owner's
 * lock, and forces the free. The counts are stored so that the test is one
 * comparison:
 *
 *   live = used - remote.count        remote.trigger = level + remote.count
 *   live <= level  is the same as     used <= remote.trigger
 */
#ifndef MYALLOC_SLAB_H
#define MYALLOC_SLAB_H

#include <stdalign.h>

#include "allocator/core/internal.h"

#define SLAB_LIVE 0x8000u
#define SLAB_END 0x7fffu /* marks the end of a free list */

/*
 * The slab that a bin is allocating from is "active". An active slab does not
 * move to another list when objects are freed, so it needs no exact count. Its
 * "used" starts at this value, and allocating does not change it. The value is
 * so high that frees seldom bring it down to the trigger.
 */
#define SLAB_UNCOUNTED UINT16_MAX

enum slab_state {
	SLAB_PARTIAL,	 /* has room, after frees by its owner */
	SLAB_MAILBOX,	 /* has room, after frees by another thread */
	SLAB_FULL,	 /* has too little room to be worth allocating from */
	SLAB_LIST_COUNT, /* a bin has a list for each state above */
	SLAB_ACTIVE = SLAB_LIST_COUNT, /* its bin allocates from it */
	SLAB_EMPTY		       /* one of a thread's spare slabs */
};

/*
 * The state of the public list. It fits in 64 bits, so one compare-and-swap can
 * change all of its fields together. It has its own "active" flag so that other
 * threads need not read the cache line that the owner keeps writing.
 */
struct public_list {
	alignas(uint64_t) uint16_t trigger; /* the trigger level + count */
	uint16_t head;	 /* index of the first object, or SLAB_END */
	uint16_t count;	 /* the number of objects on the list */
	uint16_t active; /* true while the slab is active */
};

struct slab {
	/* The owner's lock protects these two fields. */
	struct list_head node;
	enum slab_state state;

	/* These fields do not change while any object is live. */
	char *start; /* the address of object 0 */
	uint32_t size_class;
	uint32_t capacity; /* the number of objects in the slab */
	size_t stride; /* a copy of object_size, in the owner's cache line */

	/*
	 * Only the owner writes these fields while any object is live. When no
	 * object is live, another thread may write them.
	 */
	size_t local;	       /* index of the local list's first object */
	uint32_t bump;	       /* index of the first never-used object */
	_Atomic uint16_t used; /* objects live or on the public list */

	/* The fields that other threads use start on a new cache line. */
	alignas(CACHE_LINE) _Atomic struct public_list remote;
	uint32_t object_size;
	uint32_t reciprocal; /* 2^32 / object_size, rounded up */
	uint16_t tags[];     /* written by the object's current holder */
};

/*
 * Set up the record @slab for an empty slab at the address @start, with objects
 * of @size_class. The slab will hand out its objects in address order.
 */
void myalloc_slab_init(struct slab *slab, void *start, unsigned int size_class);

/*
 * The caller of the next four functions must hold the owner's lock. Only the
 * owner may call the first two.
 */

/*
 * Make @slab active, so that its bin can allocate from it.
 *
 * Return: The number of objects that moved from the public list to the local
 * list.
 */
unsigned int myalloc_slab_activate(struct slab *slab);

/*
 * Stop allocating from @slab, and make its "used" an exact count again. The
 * caller must call myalloc_slab_set_trigger() next.
 */
void myalloc_slab_deactivate(struct slab *slab);

/*
 * Set the trigger level of @slab, which is not active.
 *
 * Return: The state that matches its number of live objects: SLAB_FULL,
 * SLAB_PARTIAL or SLAB_EMPTY.
 */
enum slab_state myalloc_slab_set_trigger(struct slab *slab);

/* Return the number of live objects in @slab. */
unsigned int myalloc_slab_live(struct slab *slab);

/*
 * Free the live object at @index onto the public list. A thread calls this
 * function when another thread owns @slab.
 *
 * Return: True if the object was freed. False if the free is refused, because
 * it would leave no more live objects than the trigger level. A free is never
 * refused if @forced is true, or if the slab is active.
 */
bool myalloc_slab_push_public(struct slab *slab, size_t index, bool forced);

/*
 * The thread that holds an object may read its tag with an ordinary load,
 * because no other thread writes that tag. But the checks and statistics read
 * any tag at any time, with slab_peek_tag(). So that function is atomic, and
 * every write must be atomic too.
 */
static inline void slab_set_tag(struct slab *slab, size_t index, size_t tag)
{
	__atomic_store_n(&slab->tags[index], (uint16_t)tag, __ATOMIC_RELAXED);
}

static inline size_t slab_peek_tag(const struct slab *slab, size_t index)
{
	return __atomic_load_n(&slab->tags[index], __ATOMIC_RELAXED);
}

/* Return the distance in bytes from the start of its slab to @ptr. */
static inline size_t slab_offset(const void *ptr)
{
	return (uintptr_t)ptr % SLAB_SIZE;
}

/*
 * Return the index of the object that contains @ptr. Multiplying by the
 * reciprocal is faster than dividing, and is exact for every offset in a slab.
 */
static inline size_t slab_index(const struct slab *slab, const void *ptr)
{
	return slab_offset(ptr) * slab->reciprocal >> 32;
}

/* Return true if @ptr is the start of a live object. @ptr is inside @slab. */
static inline bool slab_is_live(const struct slab *slab, const void *ptr)
{
	return slab->tags[slab_index(slab, ptr)] ==
	       (uint16_t)(SLAB_LIVE | slab_offset(ptr));
}

/* Return true if slab_pop() would find an object. Only the owner calls this. */
static inline bool slab_has_object(const struct slab *slab)
{
	return likely(slab->local != SLAB_END) || slab->bump < slab->capacity;
}

static ALWAYS_INLINE void *slab_hand_out(struct slab *slab, size_t index)
{
	size_t offset = index * slab->stride;

	slab_set_tag(slab, index, SLAB_LIVE + offset);
	return slab->start + offset;
}

/*
 * Allocate the first object of the local list, or a never-used object if that
 * list is empty, and return its address. Only the owner calls this function,
 * and only if slab_has_object() is true.
 */
static ALWAYS_INLINE void *slab_pop(struct slab *slab)
{
	size_t index = slab->local;

	if (unlikely(index == SLAB_END))
		return slab_hand_out(slab, slab->bump++);
	slab->local = slab->tags[index];
	return slab_hand_out(slab, index);
}

/*
 * Free the live object at @index onto the local list. Only the owner calls this
 * function.
 *
 * Return: True if the object was freed. False if the free is refused, because
 * it would bring "used" down to remote.trigger or below. A free is never
 * refused if @forced is true.
 */
static ALWAYS_INLINE bool slab_push_local(struct slab *slab, size_t index,
					  bool forced)
{
	uint16_t used = READ_ONCE(slab->used) - 1;
	struct public_list remote = READ_ONCE(slab->remote);

	if (unlikely(used <= remote.trigger) && !forced)
		return false;

	slab_set_tag(slab, index, slab->local);
	slab->local = index;
	/*
	 * This store must come last, because another thread may then free the
	 * remaining objects and release the slab. It pairs with the acquire in
	 * myalloc_slab_set_trigger().
	 */
	STORE_RELEASE(slab->used, used);
	return true;
}

#endif /* MYALLOC_SLAB_H */
