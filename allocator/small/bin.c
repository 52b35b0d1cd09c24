/* How slabs move between the lists of a bin, and between owners. See bin.h. */
#include "bin.h"
#include "allocator/core/reclaim.h"
#include "spare.h"

/* A bin that has filled this many slabs will probably fill the next one too. */
#define FULL_TO_EXPECT_MORE 6

void myalloc_bins_init(struct owner *owner)
{
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		owner->active[cls] = &myalloc_no_slab;
		for (size_t state = 0; state < SLAB_LIST_COUNT; state++)
			slab_list_init(&owner->bins[cls].lists[state]);
	}
	owner->active[NO_CLASS] = &myalloc_no_slab;
	owner->cross_thread_frees = 0;
}

/* Slabs join at the back, so that they gather free objects as they wait. */
static void link_slab(struct owner *owner, struct slab *slab,
		      enum slab_state state)
{
	slab->state = state;
	slab_list_append(&owner->bins[slab->size_class].lists[state], slab);
}

static void unlink_slab(struct owner *owner, struct slab *slab)
{
	slab_list_remove(&owner->bins[slab->size_class].lists[slab->state],
			 slab);
}

/* Put a slab that is in no list where its live count says it belongs. */
static void place_slab(struct owner *owner, struct slab *slab)
{
	enum slab_state state = myalloc_slab_set_trigger(slab);

	if (state == SLAB_EMPTY)
		myalloc_spare_put(owner, slab);
	else if (state == SLAB_PARTIAL && owner != this_owner())
		link_slab(owner, slab, SLAB_MAILBOX);
	else
		link_slab(owner, slab, state);
}

static void deactivate(struct owner *owner, unsigned int size_class)
{
	struct slab *slab = owner->active[size_class];

	if (slab == &myalloc_no_slab)
		return;
	owner->active[size_class] = &myalloc_no_slab;
	myalloc_slab_deactivate(slab);
	place_slab(owner, slab);
}

static void activate(struct owner *self, struct slab *slab)
{
	self->cross_thread_frees += myalloc_slab_activate(slab);
	self->active[slab->size_class] = slab;
}

/* Partial slabs go first: a thread may still be freeing into the mailbox's. */
static struct slab *take_slab(struct owner *owner, unsigned int size_class)
{
	const struct slab_list *lists = owner->bins[size_class].lists;
	struct slab *slab = slab_list_first(&lists[SLAB_PARTIAL]);

	if (!slab)
		slab = slab_list_first(&lists[SLAB_MAILBOX]);
	if (slab)
		unlink_slab(owner, slab);
	return slab;
}

static struct slab *adopt_slab(struct owner *self, unsigned int size_class)
{
	struct owner *orphanage = &myalloc_orphanage;
	struct slab_list *lists = orphanage->bins[size_class].lists;
	struct slab *slab;

	if (!READ_ONCE(lists[SLAB_PARTIAL].count) &&
	    !READ_ONCE(lists[SLAB_MAILBOX].count))
		return NULL;

	lock_owner(orphanage);
	slab = take_slab(orphanage, size_class);
	if (slab)
		page_map_set_owner(slab->start, self);
	unlock_owner(orphanage);
	return slab;
}

/* Slabs in use come before empty ones, which any class could have. */
static struct slab *refill_from_lists(struct owner *self,
				      unsigned int size_class)
{
	struct slab *slab;

	lock_owner(self);
	deactivate(self, size_class);
	slab = take_slab(self, size_class);
	if (!slab)
		slab = adopt_slab(self, size_class);
	if (!slab)
		slab = myalloc_spare_take(self, size_class);
	if (slab)
		activate(self, slab);
	unlock_owner(self);
	return slab;
}

/* When memory has run out, even one free object makes a full slab partial. */
static bool find_room_in_full(struct owner *owner, unsigned int size_class)
{
	struct slab_list *full = &owner->bins[size_class].lists[SLAB_FULL];
	bool found = false;

	for (size_t n = READ_ONCE(full->count); n && !found; n--) {
		struct slab *slab;

		lock_owner(owner);
		slab = slab_list_rotate(full);
		found = slab && myalloc_slab_live(slab) < slab->capacity;
		if (found) {
			unlink_slab(owner, slab);
			link_slab(owner, slab, SLAB_PARTIAL);
		}
		unlock_owner(owner);
	}
	return found;
}

struct slab *myalloc_bin_refill(struct owner *self, unsigned int size_class)
{
	struct slab_list *full = &self->bins[size_class].lists[SLAB_FULL];
	struct slab *slab = refill_from_lists(self, size_class);

	myalloc_spare_limit(self);
	if (slab)
		return slab;

	slab = myalloc_slab_create(self, size_class,
				   READ_ONCE(full->count) >=
					   FULL_TO_EXPECT_MORE);
	if (!slab) {
		if (!find_room_in_full(self, size_class))
			find_room_in_full(&myalloc_orphanage, size_class);
		return refill_from_lists(self, size_class);
	}

	lock_owner(self);
	activate(self, slab);
	unlock_owner(self);
	return slab;
}

struct owner *myalloc_lock_owner_of(const struct slab *slab)
{
	for (;;) {
		struct owner *owner = page_map_owner(slab->start);

		lock_owner(owner);
		if (owner == page_map_owner(slab->start))
			return owner;
		unlock_owner(owner); /* orphaned or adopted meanwhile */
	}
}

/*
 * The lock comes before the free. Until then the object is live, and so nobody
 * can take the slab away from under us.
 */
void myalloc_bin_free(struct slab *slab, size_t index)
{
	struct owner *owner = myalloc_lock_owner_of(slab);
	enum slab_state state;

	if (owner == this_owner())
		slab_push_local(slab, index, true);
	else
		myalloc_slab_push_public(slab, index, true);

	if (slab->state != SLAB_ACTIVE) {
		unlink_slab(owner, slab);
		place_slab(owner, slab);
	} else if (owner == this_owner()) {
		WRITE_ONCE(slab->used, SLAB_UNCOUNTED);
	}
	state = slab->state;
	unlock_owner(owner);

	/* A thread that stays on the fast path comes here for nothing else. */
	if (state == SLAB_ACTIVE)
		myalloc_reclaim_by_age();
	else if (state == SLAB_EMPTY)
		myalloc_spare_limit(owner);
}

void myalloc_bins_deactivate(struct owner *owner)
{
	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		lock_owner(owner);
		deactivate(owner, cls);
		unlock_owner(owner);
	}
}

static void find_empty_in(struct owner *owner, struct slab_list *list)
{
	for (size_t n = READ_ONCE(list->count); n; n--) {
		struct slab *slab;

		if (!spin_trylock(&owner->state.lock))
			return;
		slab = slab_list_rotate(list);
		if (slab && !myalloc_slab_live(slab)) {
			unlink_slab(owner, slab);
			place_slab(owner, slab);
		}
		unlock_owner(owner);
	}
}

/*
 * A quick free looks at the count, then frees. If another thread changes the
 * slab in between, the free may empty it unnoticed. Such a slab is still reused
 * as usual; this finds it when memory is to go back. It cannot be a full one,
 * as the free before the last would have seen the room.
 */
void myalloc_bins_find_empty(struct owner *owner)
{
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		find_empty_in(owner, &owner->bins[cls].lists[SLAB_PARTIAL]);
		find_empty_in(owner, &owner->bins[cls].lists[SLAB_MAILBOX]);
	}
}

/* Returns false if the bin has no slab left. */
static bool orphan_one(struct owner *owner, const struct bin *bin)
{
	struct slab *slab = NULL;

	lock_owner(owner);
	for (size_t state = 0; state < SLAB_LIST_COUNT && !slab; state++)
		slab = slab_list_first(&bin->lists[state]);
	if (slab) {
		lock_owner(&myalloc_orphanage);
		unlink_slab(owner, slab);
		link_slab(&myalloc_orphanage, slab, slab->state);
		page_map_set_owner(slab->start, &myalloc_orphanage);
		unlock_owner(&myalloc_orphanage);
	}
	unlock_owner(owner);
	return slab;
}

void myalloc_bins_orphan(struct owner *owner)
{
	myalloc_bins_deactivate(owner);
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		while (orphan_one(owner, &owner->bins[cls]))
			;
	}
}
