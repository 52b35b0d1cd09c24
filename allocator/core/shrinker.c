/* The queue of shrinkers: callbacks that each empty one cache. */
#include <time.h>

#include "shrinker.h"
#include "vmalloc/lib/vm_mutex.h"

/* The mutex guards all writes to these. No shrinker runs under it. */
pthread_mutex_t myalloc_shrinker_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct list_head queue;
static size_t length;
static _Atomic uint64_t front_queued_at; /* UINT64_MAX if there is none */

uint64_t myalloc_now(void)
{
	struct timespec now = { 0 };

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static struct shrinker *front(void)
{
	return list_entry(queue.next, struct shrinker, node);
}

static void set_length(size_t new_length)
{
	length = new_length;
	WRITE_ONCE(front_queued_at, length ? front()->queued_at : UINT64_MAX);
}

void myalloc_shrinkers_init(void)
{
	list_init(&queue);
	set_length(0);
}

void myalloc_shrinker_add(struct shrinker *shrinker)
{
	uint64_t now = myalloc_now();

	vm_mutex_lock(&myalloc_shrinker_mutex);
	if (!READ_ONCE(shrinker->is_queued)) {
		WRITE_ONCE(shrinker->is_queued, true);
		shrinker->queued_at = now;
		list_add_tail(&shrinker->node, &queue);
		set_length(length + 1);
	}
	pthread_mutex_unlock(&myalloc_shrinker_mutex);
}

size_t myalloc_shrinkers_count(void)
{
	struct shrinker *shrinker;
	size_t bytes = 0, seen = 0;

	vm_mutex_lock(&myalloc_shrinker_mutex);
	list_for_each_entry(shrinker, &queue, node) {
		if (++seen > SHRINK_BATCH)
			break;
		bytes += shrinker->count(shrinker);
	}
	pthread_mutex_unlock(&myalloc_shrinker_mutex);
	return seen > SHRINK_BATCH ? SIZE_MAX : bytes;
}

/* Cuts *@most to the queue's length, so that a busy cache is tried once. */
static struct shrinker *take_front(uint64_t cutoff, size_t *most)
{
	struct shrinker *shrinker = NULL;

	vm_mutex_lock(&myalloc_shrinker_mutex);
	*most = min_size(*most, length);
	if (length && front()->queued_at <= cutoff) {
		shrinker = front();
		list_del(&shrinker->node);
		WRITE_ONCE(shrinker->is_queued, false);
		set_length(length - 1);
	}
	pthread_mutex_unlock(&myalloc_shrinker_mutex);
	return shrinker;
}

void myalloc_shrink(uint64_t cutoff, size_t most)
{
	for (; most && READ_ONCE(front_queued_at) <= cutoff; most--) {
		struct shrinker *shrinker = take_front(cutoff, &most);

		if (!shrinker)
			return;
		if (!shrinker->shrink(shrinker))
			myalloc_shrinker_add(shrinker);
	}
}
