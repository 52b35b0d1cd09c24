/*
 * Shrinkers: callbacks by which reclaim empties a cache that it does not know.
 *
 * A cache that holds something stands in one queue, oldest first. Whoever wants
 * memory takes shrinkers from the front and calls them. A cache that has been
 * emptied is in no queue, so threads that are idle or dead cost nobody anything.
 *
 *   front  [thread 2's spare slabs] [the giant] [thread 7's blocks]  back
 */
#ifndef MYALLOC_SHRINKER_H
#define MYALLOC_SHRINKER_H

#include <pthread.h>

#include "internal.h"

/* The most shrinkers that one call runs on its way. */
#define SHRINK_BATCH 64

struct shrinker {
	/* How many bytes the cache holds. It takes no lock, so it may be stale. */
	size_t (*count)(struct shrinker *shrinker);

	/*
	 * Free all that the cache holds; or return false at once if another
	 * thread is using it. No lock is held, and it may run at any time until
	 * allocator_cleanup(), even when the cache is empty. It keeps errno.
	 */
	bool (*shrink)(struct shrinker *shrinker);

	/* Written under the queue's mutex. */
	struct list_head node;
	uint64_t queued_at;
	atomic_bool is_queued;
};

/* For fork(). */
extern HIDDEN pthread_mutex_t myalloc_shrinker_mutex;

/* Milliseconds, from a clock that is quick to read but coarse. */
uint64_t myalloc_now(void);

void myalloc_shrinkers_init(void);
void myalloc_shrinker_add(struct shrinker *shrinker);

/*
 * Call after putting something in the cache, with no lock held. The flag is
 * cleared before shrink() looks in the cache, so nothing is left unqueued.
 */
static inline void queue_shrinker(struct shrinker *shrinker)
{
	if (unlikely(!READ_ONCE(shrinker->is_queued)))
		myalloc_shrinker_add(shrinker);
}

/* The bytes in all caches; or SIZE_MAX if there are too many caches to count. */
size_t myalloc_shrinkers_count(void);

/* Run up to @most of those that were queued at or before the time @cutoff. */
void myalloc_shrink(uint64_t cutoff, size_t most);

static inline void shrink_oldest(size_t most)
{
	myalloc_shrink(UINT64_MAX - 1, most);
}

#endif /* MYALLOC_SHRINKER_H */
