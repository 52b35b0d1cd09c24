/* The operations on one slab and its free lists. Read slab.h first. */
#include "allocator/core/size_class.h"
#include "slab.h"

/*
 * A full slab comes back into use when this fraction of it is free. If one free
 * object were enough, a program that frees at random would change slabs on
 * nearly every call.
 */
#define SPARE_FRACTION 4

/* The tags need no setup: no tag is live in a new record or an empty slab. */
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
 * The release in myalloc_slab_push_public() pairs with the acquire in
 * myalloc_slab_activate() and myalloc_slab_set_trigger(). So whoever reuses an object
 * sees its tag, and comes after the program's last use of it.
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
 * The public list is taken only when there is nothing else to hand out. It then
 * becomes the local list as it stands, with no walk to join the two.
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

/* Usually the slab has just run out, and there is no list to count. */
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

	/* If a free slips in after we count, the swap fails and we recount. */
	do {
		/* Acquire: pairs with the release in slab_push_local(). */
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
