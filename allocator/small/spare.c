/* Where empty slabs come from and go to. See spare.h. */
#include "allocator/core/backing.h"
#include "allocator/core/page_map.h"
#include "allocator/core/pages.h"
#include "allocator/core/reclaim.h"
#include "slab_record.h"
#include "spare.h"

void myalloc_spare_put(struct owner *owner, struct slab *slab)
{
	struct public_list remote = READ_ONCE(slab->remote);

	owner->cross_thread_frees += remote.count;
	slab->state = SLAB_EMPTY;
	slab_list_append(&owner->spare, slab);
}

/*
 * Newest first: it is the likeliest to be in the processor's caches. If none of
 * the first few has a record that suits, myalloc_slab_create() replaces one.
 */
struct slab *myalloc_spare_take(struct owner *owner, unsigned int size_class)
{
	struct slab *slab;
	size_t tries = 0;

	list_for_each_entry_reverse(slab, &owner->spare.slabs, node) {
		if (tries++ == SPARE_MAX)
			break;
		if (!myalloc_slab_record_suits(slab, size_class))
			continue;
		slab_list_remove(&owner->spare, slab);
		myalloc_slab_init(slab, slab->start, size_class);
		return slab;
	}
	return NULL;
}

/* Forget the oldest, if there are more than @keep. Returns its memory. */
static void *memory_of_oldest(struct owner *owner, size_t keep)
{
	struct slab *slab = NULL;
	void *start;

	if (READ_ONCE(owner->spare.count) <= keep ||
	    !spin_trylock(&owner->state.lock))
		return NULL;
	if (READ_ONCE(owner->spare.count) > keep) {
		slab = slab_list_first(&owner->spare);
		slab_list_remove(&owner->spare, slab);
	}
	unlock_owner(owner);
	if (!slab)
		return NULL;

	start = slab->start;
	page_map_set_slab(start, NULL, NULL);
	myalloc_slab_record_free(slab);
	return start;
}

struct slab *myalloc_slab_create(struct owner *owner, unsigned int size_class,
				 bool will_fill)
{
	struct slab *slab =
		myalloc_slab_record_alloc(size_class, owner->number);
	void *start;

	if (!slab)
		return NULL;

	/* A spare slab whose record is the wrong size still has memory. */
	start = memory_of_oldest(owner, 0);
	if (!start)
		start = myalloc_pages_alloc_series(SLAB_SIZE, will_fill);
	if (!start) {
		myalloc_slab_record_free(slab);
		return NULL;
	}

	myalloc_slab_init(slab, start, size_class);
	page_map_set_slab(start, slab, owner);
	return slab;
}

/* What other threads add meanwhile is for them to free. */
size_t myalloc_spare_shrink(struct owner *owner, size_t keep)
{
	size_t most = excess(READ_ONCE(owner->spare.count), keep), freed = 0;
	void *start;

	for (; freed < most && (start = memory_of_oldest(owner, keep)); freed++)
		myalloc_backing_free(start);
	return freed;
}

/* Under the lock, or a put might see us still queued while we miss its slab. */
static bool shrink(struct shrinker *shrinker)
{
	struct owner *owner =
		container_of(shrinker, struct owner, state.shrinker);
	bool is_empty;

	myalloc_unclaim(SCOPE_THREAD,
			atomic_exchange(&owner->spare_claim, 0) * SLAB_SIZE);
	myalloc_spare_shrink(owner, 0);
	if (!spin_trylock(&owner->state.lock))
		return false;
	is_empty = !READ_ONCE(owner->spare.count);
	unlock_owner(owner);
	return is_empty;
}

void myalloc_spare_init(struct owner *owner)
{
	slab_list_init(&owner->spare);
	WRITE_ONCE(owner->spare_claim, 0);
	owner->state.shrinker.shrink = shrink;
}

/* The shrinker gives the claim up, so it must be queued after each increase. */
static bool claim_more(struct owner *owner, size_t claim)
{
	if (claim >= SPARE_CLAIM_MAX ||
	    !myalloc_claim(SCOPE_THREAD, SPARE_MAX * SLAB_SIZE))
		return false;
	atomic_fetch_add(&owner->spare_claim, SPARE_MAX);
	myalloc_shrinker_add(&owner->state.shrinker);
	return true;
}

void myalloc_spare_limit(struct owner *owner)
{
	size_t count = READ_ONCE(owner->spare.count);
	size_t claim = READ_ONCE(owner->spare_claim);

	if (!count)
		return;
	if (owner == &myalloc_orphanage || is_over_soft_limit())
		myalloc_reclaim(myalloc_spare_shrink(owner, 0) * SLAB_SIZE);
	else if (count > claim + SPARE_MAX && !claim_more(owner, claim))
		myalloc_reclaim(
			myalloc_spare_shrink(owner, claim + SPARE_KEEP) *
			SLAB_SIZE);
	if (READ_ONCE(owner->spare.count))
		queue_shrinker(&owner->state.shrinker);
}
