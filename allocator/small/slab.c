/* The operations on one slab and its free lists. Read slab.h first. */
#include "allocator/core/size_class.h"
#include "slab.h"

/*
 * A full slab is used again when 1 / SPARE_FRACTION of its objects are free. If
 * one free object were enough, a program that frees at random would change
 * slabs on nearly every call.
 */
#define SPARE_FRACTION 4

/*
 * This function does not have to set the tags, because no tag is live in a new
 * record, or in the record of an empty slab.
 */
void myalloc_slab_init(struct slab *slab, void *start, unsigned int size_class)
{
	uint32_t size = myalloc_class_size[size_class];
	struct public_list empty = { .head = SLAB_END };

	slab->state = SLAB_EMPTY;
	slab->start = start;
	slab->size_class = size_class;
	slab->capacity = (uint32_t)SLAB_SIZE / size;
	slab->stride = size;
	slab->object_size = size;
	slab->reciprocal = UINT32_MAX / size + 1;
	slab->local = SLAB_END;
	slab->bump = 0;
	WRITE_ONCE(slab->used, 0);
	WRITE_ONCE(slab->remote, empty);
}

/*
 * Compare-and-swap: if the slab's "remote" still equals *@seen, store @next
 * there and return true. Otherwise copy its current value to *@seen, and return
 * false. The swap can also fail when the values are equal, so call it in a
 * loop.
 *
 * A thread that reads a value with an "acquire" also sees everything that the
 * writer did before it stored that value with a "release".
 * The swap in myalloc_slab_push_public() is a release. It pairs with the swaps
 * in myalloc_slab_activate() and myalloc_slab_set_trigger(), which are
 * acquires. So a thread that reuses an object sees the object's tag, and
 * everything that the program did with the object before it was freed.
 */
static bool swap_public(struct slab *slab, struct public_list *seen,
			struct public_list next)
{
	return atomic_compare_exchange_weak_explicit(&slab->remote, seen, next,
						     memory_order_acq_rel,
						     memory_order_relaxed);
}

bool myalloc_slab_push_public(struct slab *slab, size_t index, bool forced)
{
	struct public_list seen = READ_ONCE(slab->remote), next;

	do {
		next = seen;
		next.head = (uint16_t)index;
		next.count++;
		next.trigger++;
		if (!forced && !seen.active &&
		    READ_ONCE(slab->used) <= next.trigger)
			return false;
		slab_set_tag(slab, index, seen.head);
	} while (!swap_public(slab, &seen, next));
	return true;
}

/*
 * This function takes the public list only if the slab has no other object to
 * hand out. The local list is then empty, so the public list can simply replace
 * it. Joining two lists would need a walk to the end of one.
 */
unsigned int myalloc_slab_activate(struct slab *slab)
{
	struct public_list seen = READ_ONCE(slab->remote), next;
	bool take = !slab_has_object(slab);

	do {
		next.head = take ? SLAB_END : seen.head;
		next.count = take ? 0 : seen.count;
		next.trigger = next.count;
		next.active = true;
	} while (!swap_public(slab, &seen, next));

	if (take)
		slab->local = seen.head;
	slab->state = SLAB_ACTIVE;
	WRITE_ONCE(slab->used, SLAB_UNCOUNTED);
	return seen.count - next.count;
}

/*
 * This function walks the local list to count it. That is usually quick,
 * because the slab has just run out of objects, so the list is empty.
 */
void myalloc_slab_deactivate(struct slab *slab)
{
	uint32_t used = slab->bump;

	for (size_t i = slab->local; i != SLAB_END; i = slab_peek_tag(slab, i))
		used--;
	WRITE_ONCE(slab->used, (uint16_t)used);
}

enum slab_state myalloc_slab_set_trigger(struct slab *slab)
{
	unsigned int spare = (slab->capacity - 1) / SPARE_FRACTION + 1;
	unsigned int roomy = slab->capacity - spare;
	struct public_list seen = READ_ONCE(slab->remote), next;
	unsigned int live;

	/*
	 * If another thread frees an object after we have counted, the swap
	 * fails, and we count again.
	 */
	do {
		/* This acquire pairs with the release in slab_push_local(). */
		live = LOAD_ACQUIRE(slab->used) - seen.count;
		next = seen;
		next.trigger =
			(uint16_t)(seen.count + (live > roomy ? roomy : 0));
		next.active = false;
	} while (!swap_public(slab, &seen, next));

	if (live > roomy)
		return SLAB_FULL;
	return live ? SLAB_PARTIAL : SLAB_EMPTY;
}

unsigned int myalloc_slab_live(struct slab *slab)
{
	struct public_list remote = READ_ONCE(slab->remote);
	unsigned int live = 0;

	if (slab->state != SLAB_ACTIVE)
		return READ_ONCE(slab->used) - remote.count;

	for (size_t i = 0; i < slab->capacity; i++)
		live += slab_peek_tag(slab, i) >= SLAB_LIVE;
	return live;
}
