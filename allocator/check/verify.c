/*
 * The invariants of slabs, bins and caches.
 *
 * Each check runs under the owner's lock, and returns false after naming the
 * fault. Another thread's local lists change with no lock, so those are left
 * out.
 */
#include <stdlib.h>
#include <unistd.h>

#include "allocator/core/shared_heap.h"
#include "allocator/small/bin.h"
#include "allocator/large/large.h"
#include "allocator/core/options.h"
#include "allocator/small/small.h"
#include "verify.h"
#include "vmalloc/lib/vm_print.h"
#include "vmalloc/debug/vm_blocks.h"

#define LONGEST_COUNTED 64

#define fault(format, ...)                                         \
	(vm_print(STDERR_FILENO, "allocator_verify: " format "\n", \
		  __VA_ARGS__),                                    \
	 false)

#define slab_fault(slab, format, ...)                                \
	fault("slab %p of class %u: " format, (void *)(slab)->start, \
	      (slab)->object_size, __VA_ARGS__)

/* The length of a free list; more than the capacity if the list is broken. */
static size_t list_length(const struct slab *slab, size_t index)
{
	size_t length = 0;

	for (; index != SLAB_END; index = slab_peek_tag(slab, index)) {
		if (index >= slab->capacity || ++length > slab->capacity)
			return SIZE_MAX;
	}
	return length;
}

/* What only the owner may look at. */
static bool verify_objects(struct slab *slab)
{
	/* Acquire: pairs with swap_public(), and shows us the list's tags. */
	struct public_list remote = LOAD_ACQUIRE(slab->remote);
	size_t local = list_length(slab, slab->local), live = 0;
	size_t used = READ_ONCE(slab->used);

	if (local > slab->bump)
		return slab_fault(slab,
				  "the %s list loops or holds a live object",
				  "local");
	if (list_length(slab, remote.head) != remote.count)
		return slab_fault(slab,
				  "the length of the public list is not "
				  "the recorded %u",
				  remote.count);

	for (size_t i = 0; i < slab->capacity; i++) {
		size_t tag = slab_peek_tag(slab, i);

		if (tag < SLAB_LIVE)
			continue;
		if (i >= slab->bump || tag != SLAB_LIVE + i * slab->stride)
			return slab_fault(slab,
					  "object %zu has the bad tag 0x%zx", i,
					  tag);
		live++;
	}

	/* There may be fewer: another thread may be halfway through a free. */
	if (live + local + remote.count > slab->bump)
		return slab_fault(slab,
				  "%zu objects are live or free, but only "
				  "%u were handed out",
				  live + local + remote.count, slab->bump);
	if (slab->state != SLAB_ACTIVE && used != slab->bump - local)
		return slab_fault(
			slab,
			"its count of used objects is %zu, but should be %zu",
			used, slab->bump - local);
	return true;
}

static bool verify_slab(struct owner *owner, struct slab *slab,
			size_t size_class, enum slab_state state)
{
	struct public_list remote = READ_ONCE(slab->remote);

	if (page_map_slab(slab->start) != slab ||
	    page_map_owner(slab->start) != owner)
		return slab_fault(slab,
				  "the page map does not lead to this slab "
				  "and its owner %p",
				  (void *)owner);
	if (slab->size_class != size_class ||
	    slab->object_size != myalloc_class_size[size_class])
		return slab_fault(slab, "it is in the bin of class %u",
				  myalloc_class_size[size_class]);
	if (slab->state != state || remote.active != (state == SLAB_ACTIVE))
		return slab_fault(slab,
				  "its state is %d, but the place where it is "
				  "kept is for state %d",
				  slab->state, state);
	if (state == SLAB_EMPTY && myalloc_slab_live(slab))
		return slab_fault(slab, "it is spare, but has %u live objects",
				  myalloc_slab_live(slab));
	return owner != this_owner() || verify_objects(slab);
}

static bool verify_links(const struct list_head *node)
{
	if (node->next->prev != node || node->prev->next != node)
		return fault("the neighbours of list node %p do not link back",
			     (const void *)node);
	return true;
}

/* One slab at a time, so that the lock is never held for long. */
static bool verify_list(struct owner *owner, struct slab_list *list,
			size_t size_class, enum slab_state state)
{
	size_t left = READ_ONCE(list->count);
	bool sound;

	do {
		struct slab *slab;

		lock_owner(owner);
		slab = slab_list_first(list);
		sound = verify_links(&list->slabs) &&
			(!slab || verify_links(&slab->node));
		if (sound && slab)
			sound = verify_slab(owner, slab_list_rotate(list),
					    state == SLAB_EMPTY
						    ? slab->size_class
						    : size_class,
					    state);
		unlock_owner(owner);
	} while (sound && left-- > 1);
	return sound;
}

/* Counting needs the list to stand still, so only its start is counted. */
static bool verify_count(struct owner *owner, const struct slab_list *list)
{
	const struct list_head *node;
	size_t count = 0, recorded;

	lock_owner(owner);
	recorded = READ_ONCE(list->count);
	for (node = list->slabs.next;
	     node != &list->slabs && count < LONGEST_COUNTED; node = node->next)
		count++;
	unlock_owner(owner);

	if (count != min_size(recorded, LONGEST_COUNTED))
		return fault("a list counts %zu slabs, but has %zu", recorded,
			     count);
	return true;
}

static bool verify_bin(struct owner *owner, size_t size_class)
{
	struct slab_list *lists = owner->bins[size_class].lists;
	struct slab *slab;
	bool sound;

	lock_owner(owner);
	slab = owner->active[size_class];
	sound = slab == &myalloc_no_slab ||
		verify_slab(owner, slab, size_class, SLAB_ACTIVE);
	unlock_owner(owner);

	for (enum slab_state state = 0; state < SLAB_LIST_COUNT; state++)
		sound = sound && verify_count(owner, &lists[state]) &&
			verify_list(owner, &lists[state], size_class, state);
	return sound;
}

static bool verify_owner(struct owner *owner)
{
	bool sound = verify_count(owner, &owner->spare) &&
		     verify_list(owner, &owner->spare, NO_CLASS, SLAB_EMPTY);

	for (size_t cls = 0; sound && cls < CLASS_COUNT; cls++)
		sound = verify_bin(owner, cls);
	return sound;
}

static bool verify_blocks(const struct cache *cache)
{
	size_t bytes = 0, blocks = 0;

	for (unsigned int cls = 0; cls < LARGE_CLASS_COUNT; cls++) {
		for (const void *block = linked_block(&cache->top[cls]);
		     block && bytes <= cache->bytes;
		     block = linked_block(large_entry_of(block))) {
			if (!entries_of(block).leaf)
				return fault(
					"cached block %p is not in the heap",
					block);
			if (page_map_large_size(block))
				return fault("block %p is both cached and live",
					     block);
			bytes += large_class_size(cls);
			blocks++;
		}
	}
	if (bytes != cache->bytes)
		return fault("a cache counts %zu bytes, but has %zu",
			     cache->bytes, bytes);
	if (blocks != cache->blocks)
		return fault("a cache counts %u blocks, but has %zu",
			     cache->blocks, blocks);
	if (bytes > cache->claim)
		return fault(
			"a cache has %zu bytes, but has claimed only %zu of the budget",
			bytes, cache->claim);
	return true;
}

static bool verify_states(void)
{
	struct thread_state *state;
	bool sound = true;

	for_each_state(state, &myalloc_owners)
		sound = sound &&
			verify_owner(container_of(state, struct owner, state));
	for_each_state(state, &myalloc_caches) {
		spin_lock(&state->lock);
		sound = sound &&
			verify_blocks(container_of(state, struct cache, state));
		spin_unlock(&state->lock);
	}
	return sound;
}

int allocator_verify(void)
{
	bool sound;

	if (MYALLOC_DEBUG && vm_blocks_verify(NULL, SIZE_MAX))
		return -1;
	if (!is_running())
		return 0;
	if (heap_verify(myalloc_heap))
		return -1;

	myalloc_registry_lock();
	sound = verify_states();
	myalloc_registry_unlock();
	return sound ? 0 : fail(EFAULT);
}

/* What an operation on @slab can have changed in its bin. O(1). */
static bool verify_place_in_bin(struct owner *owner, struct slab *slab)
{
	struct bin *bin = &owner->bins[slab->size_class];
	bool active = owner->active[slab->size_class] == slab;

	for (size_t state = 0; state < SLAB_LIST_COUNT; state++) {
		if (!verify_links(&bin->lists[state].slabs))
			return false;
	}
	if (active != (slab->state == SLAB_ACTIVE))
		return slab_fault(slab,
				  "its state is %d, but its bin disagrees "
				  "about whether it is the active slab",
				  slab->state);
	return active || verify_links(&slab->node);
}

void myalloc_verify_slab_of(const void *ptr)
{
	static __thread size_t operations;
	size_t every = (size_t)option(ALLOCATOR_OPT_VERIFY_EVERY);
	struct owner *owner;
	struct slab *slab = page_map_slab(ptr);

	if (!slab || !slab_is_live(slab, ptr) || !every || ++operations % every)
		return;

	owner = myalloc_lock_owner_of(slab);
	if (!verify_place_in_bin(owner, slab) ||
	    !verify_slab(owner, slab, slab->size_class, slab->state))
		abort();
	unlock_owner(owner);
}
