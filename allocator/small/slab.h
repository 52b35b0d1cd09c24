/*
 * One slab: SLAB_SIZE of equal objects, and the record that says which are free.
 *
 * The record lives apart from the objects and has one 16-bit tag for each. A
 * live object's tag is SLAB_LIVE plus its own offset; a free object's tag is
 * the index of the next one on its list. So one comparison proves that a
 * pointer is the start of a live object, and nothing a program writes can
 * damage a list.
 *
 *                         local      remote.head  bump
 *                            v             v      v
 *   index      0      1      2      3      4      5      6
 *   tags    [ END  | LIVE |  0   | LIVE | END  |      |      ]
 *   objects [ free | live | free | live | free | never used  ]
 *
 * Only the owning thread allocates. It frees onto the local list, with plain
 * stores. Other threads free onto the public list, "remote", by
 * compare-and-swap.
 *
 * Most frees need do no more. But the free that leaves a full slab with room to
 * spare, or any slab empty, must also move it to another list of its bin. So a
 * slab has a trigger level, and the two quick frees refuse an object that would
 * bring the live count down to it:
 *
 *   live = used - remote.count        remote.trigger = level + remote.count
 *   live <= level  is the same as     used <= remote.trigger
 */
#ifndef MYALLOC_SLAB_H
#define MYALLOC_SLAB_H

#include <stdalign.h>

#include "allocator/core/internal.h"

#define SLAB_LIVE 0x8000u
#define SLAB_END 0x7fffu /* ends a list */

/*
 * The slab that a bin allocates from stays there however few objects are live,
 * so nobody needs its count. Allocating leaves "used" alone, and it starts so
 * high that frees seldom bring it down to the trigger.
 */
#define SLAB_UNCOUNTED UINT16_MAX

enum slab_state {
	SLAB_PARTIAL,	 /* has room; the owner's frees made it */
	SLAB_MAILBOX,	 /* has room; another thread's frees made it */
	SLAB_FULL,	 /* has too little room to be worth allocating from */
	SLAB_LIST_COUNT, /* a bin has a list for each state above */
	SLAB_ACTIVE = SLAB_LIST_COUNT, /* its bin allocates from it */
	SLAB_EMPTY		       /* one of a thread's spare slabs */
};

/* Small enough to change whole, by one compare-and-swap. */
struct public_list {
	alignas(uint64_t) uint16_t trigger;
	uint16_t head;
	uint16_t count;
	uint16_t active; /* saves reading the owner's busy cache line */
};

struct slab {
	/* Under the owner's lock. */
	struct list_head node;
	enum slab_state state;

	/* Fixed while any object is live. */
	char *start;
	uint32_t size_class;
	uint32_t capacity;
	size_t stride; /* object_size, on the line that allocating reads */

	/* Written by the owner alone; by others only once no object is live. */
	size_t local;	       /* the first object of the local list */
	uint32_t bump;	       /* the first object never handed out */
	_Atomic uint16_t used; /* live, or on the public list */

	/* From here on, the cache lines that other threads use. */
	alignas(CACHE_LINE) _Atomic struct public_list remote;
	uint32_t object_size;
	uint32_t reciprocal; /* 2^32 / object_size, rounded up */
	uint16_t tags[];     /* written by whoever holds the object */
};

/* Make an empty slab at @start hand out objects from its first address up. */
void myalloc_slab_init(struct slab *slab, void *start, unsigned int size_class);

/*
 * The next four are called with the owner's lock held; the first two only by
 * the owner.
 */

/*
 * Start allocating from it. Returns how many objects came off the public list.
 */
unsigned int myalloc_slab_activate(struct slab *slab);

/* Stop allocating from it. myalloc_slab_set_trigger() must follow. */
void myalloc_slab_deactivate(struct slab *slab);

/*
 * Set an inactive slab's trigger level. Returns FULL, PARTIAL or EMPTY to match.
 */
enum slab_state myalloc_slab_set_trigger(struct slab *slab);

/* The number of live objects. */
unsigned int myalloc_slab_live(struct slab *slab);

/*
 * Free a live object of another thread's slab. Unless @forced, this refuses,
 * and returns false, if the slab would reach its trigger level.
 */
bool myalloc_slab_push_public(struct slab *slab, size_t index, bool forced);

/*
 * Whoever holds an object may read its tag plainly, as nobody else writes it.
 * Checks and statistics peek at any tag, so writing and peeking are atomic.
 */
static inline void slab_set_tag(struct slab *slab, size_t index, size_t tag)
{
	__atomic_store_n(&slab->tags[index], (uint16_t)tag, __ATOMIC_RELAXED);
}

static inline size_t slab_peek_tag(const struct slab *slab, size_t index)
{
	return __atomic_load_n(&slab->tags[index], __ATOMIC_RELAXED);
}

static inline size_t slab_offset(const void *ptr)
{
	return (uintptr_t)ptr % SLAB_SIZE;
}

/* Divides by multiplying, which is exact for numbers this small. */
static inline size_t slab_index(const struct slab *slab, const void *ptr)
{
	return slab_offset(ptr) * slab->reciprocal >> 32;
}

/* Is @ptr, which lies in the slab, the start of a live object? */
static inline bool slab_is_live(const struct slab *slab, const void *ptr)
{
	return slab->tags[slab_index(slab, ptr)] ==
	       (uint16_t)(SLAB_LIVE | slab_offset(ptr));
}

/* Can slab_pop() succeed? Owner only. */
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

/* Allocate the most recently freed object, or else a new one. Owner only. */
static ALWAYS_INLINE void *slab_pop(struct slab *slab)
{
	size_t index = slab->local;

	if (unlikely(index == SLAB_END))
		return slab_hand_out(slab, slab->bump++);
	slab->local = slab->tags[index];
	return slab_hand_out(slab, index);
}

/* Like myalloc_slab_push_public(), but for a free by the slab's owner. */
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
	 * Last, because another thread may now free the remaining objects and
	 * take the slab away. Pairs with the acquire in myalloc_slab_set_trigger().
	 */
	STORE_RELEASE(slab->used, used);
	return true;
}

#endif /* MYALLOC_SLAB_H */
