/* The slow path of small objects, and what happens when their thread exits. */
#include "bin.h"
#include "allocator/core/reclaim.h"
#include "slab_record.h"
#include "small.h"
#include "spare.h"

void *myalloc_small_alloc(unsigned int size_class)
{
	struct owner *self = this_owner();
	struct slab *slab;

	if (self == &myalloc_no_owner)
		self = myalloc_thread_attach(&myalloc_owners);
	if (!self)
		return NULL;

	slab = self->active[size_class];
	if (slab_has_object(slab))
		return slab_pop(slab);

	if (++self->refills % CALLS_PER_LOOK == 0)
		myalloc_reclaim_by_age();
	slab = myalloc_bin_refill(self, size_class);
	return slab ? slab_pop(slab) : NULL;
}

/* A thread that only frees runs as myalloc_no_owner, and so holds nothing. */
bool myalloc_small_free(struct slab *slab, const struct owner *owner,
			const void *ptr)
{
	size_t index = slab_index(slab, ptr);
	bool done;

	if (!slab_is_live(slab, ptr))
		return false;

	if (owner == this_owner())
		done = slab_push_local(slab, index, false);
	else
		done = myalloc_slab_push_public(slab, index, false);
	if (!done)
		myalloc_bin_free(slab, index);
	return true;
}

static void **tls_slot(void)
{
	return &myalloc_self;
}

static void init_owner(void *state)
{
	struct owner *owner = state;

	myalloc_bins_init(owner);
	myalloc_spare_init(owner);
	owner->number = myalloc_owners.records.records_in_use;
}

static void exit_owner(void *state)
{
	struct owner *owner = state;

	myalloc_bins_orphan(owner);
	myalloc_reclaim(myalloc_spare_shrink(owner) * SLAB_SIZE);
	myalloc_spare_limit(owner);

	lock_owner(owner);
	lock_owner(&myalloc_orphanage);
	myalloc_orphanage.cross_thread_frees += owner->cross_thread_frees;
	owner->cross_thread_frees = 0;
	unlock_owner(&myalloc_orphanage);
	unlock_owner(owner);
}

struct state_kind myalloc_owners = {
	.size = sizeof(struct owner),
	.none = &myalloc_no_owner,
	.tls_slot = tls_slot,
	.init = init_owner,
	.exit = exit_owner,
};

void myalloc_small_init(void)
{
	myalloc_slab_records_init();
	myalloc_threads_add_kind(&myalloc_owners, &myalloc_orphanage.state);
}

void myalloc_small_deactivate(void)
{
	if (this_owner() == &myalloc_no_owner)
		return;
	myalloc_bins_deactivate(this_owner());
	myalloc_spare_shrink(this_owner());
}

void myalloc_small_find_empty(void)
{
	struct thread_state *state;

	for_each_state(state, &myalloc_owners) {
		struct owner *owner = container_of(state, struct owner, state);

		myalloc_bins_find_empty(owner);
		myalloc_spare_shrink(owner);
	}
}
