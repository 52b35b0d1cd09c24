/* Creating slabs, and keeping empty ones for reuse. See spare.h. */
#include "allocator/core/shared_heap.h"
#include "allocator/core/page_map.h"
#include "allocator/core/pages.h"
#include "allocator/core/reclaim.h"
#include "slab_record.h"
#include "spare.h"

/* How many spare slabs myalloc_spare_take() looks at. */
#define SEARCH_DEPTH 16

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
		if (tries++ == SEARCH_DEPTH)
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
		start = myalloc_pages_alloc_slab(SLAB_SIZE, will_fill);
	if (!start) {
		myalloc_slab_record_free(slab);
		return NULL;
	}

	myalloc_slab_init(slab, start, size_class);
	page_map_set_slab(start, slab, owner);
	return slab;
}

/* What other threads add meanwhile is for them to free. */
static size_t free_all_but(struct owner *owner, size_t keep)
{
	size_t most = excess(READ_ONCE(owner->spare.count), keep), freed = 0;
	void *start;

	for (; freed < most && (start = memory_of_oldest(owner, keep)); freed++)
		myalloc_shared_heap_free(start);
	return freed;
}

size_t myalloc_spare_shrink(struct owner *owner)
{
	myalloc_unclaim(atomic_exchange(&owner->spare_claim, 0) * SLAB_SIZE);
	return free_all_but(owner, 0);
}

static size_t count(struct shrinker *shrinker)
{
	struct owner *owner =
		container_of(shrinker, struct owner, state.shrinker);

	return READ_ONCE(owner->spare.count) * SLAB_SIZE;
}

/* Under the lock, or a put might see us still queued while we miss its slab. */
static bool shrink(struct shrinker *shrinker)
{
	struct owner *owner =
		container_of(shrinker, struct owner, state.shrinker);
	bool is_empty;

	myalloc_spare_shrink(owner);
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
	owner->state.shrinker.count = count;
	owner->state.shrinker.shrink = shrink;
}

void myalloc_spare_limit(struct owner *owner)
{
	size_t claim = READ_ONCE(owner->spare_claim);
	size_t lacking = excess(READ_ONCE(owner->spare.count), claim);

	if (!lacking)
		return;
	if (owner != &myalloc_orphanage &&
	    myalloc_claim(CACHE_OF_THREAD, claim * SLAB_SIZE,
			  lacking * SLAB_SIZE))
		atomic_fetch_add(&owner->spare_claim, lacking);
	else
		free_all_but(owner, claim);

	/* The shrinker gives the claim up, and frees what a busy lock left. */
	queue_shrinker(&owner->state.shrinker);
	myalloc_reclaim(lacking * SLAB_SIZE);
}
