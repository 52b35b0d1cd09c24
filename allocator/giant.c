/* Giant blocks, each a region of its own. See giant.h. */
#include <pthread.h>

#include "backing.h"
#include "giant.h"
#include "global_cache.h"
#include "reclaim.h"
#include "vm_pool.h"
#include "vmalloc.h"

struct giant {
	struct list_head node;
	struct span block;
};

/* The lock guards all writes to these. */
static pthread_mutex_t giants_lock = PTHREAD_MUTEX_INITIALIZER;
static struct list_head giants = LIST_HEAD_INIT(giants);
static struct vm_pool records;
static atomic_size_t live_bytes;

void myalloc_giants_lock(void)
{
	pthread_mutex_lock(&giants_lock);
}

void myalloc_giants_unlock(void)
{
	pthread_mutex_unlock(&giants_lock);
}

void myalloc_giants_init(void)
{
	vm_pool_init(&records, sizeof(struct giant));
}

void myalloc_giants_cleanup(void)
{
	struct giant *giant;

	list_for_each_entry(giant, &giants, node)
		vmfree(giant->block.start, giant->block.size);
	list_init(&giants);
	vm_pool_destroy(&records);
	WRITE_ONCE(live_bytes, 0);
}

static struct giant *find_giant(const void *ptr)
{
	struct giant *giant;

	list_for_each_entry(giant, &giants, node) {
		if (giant->block.start == ptr)
			return giant;
	}
	return NULL;
}

/* Whole huge pages, so that the kernel can map and move them as such. */
static size_t giant_round_up(size_t size)
{
	return align_up(max_size(size, GIANT_MIN), HUGE_PAGE_SIZE);
}

static bool remember(struct span block)
{
	struct giant *giant;

	myalloc_giants_lock();
	giant = vm_pool_alloc(&records);
	if (giant) {
		giant->block = block;
		list_add(&giant->node, &giants);
		atomic_fetch_add(&live_bytes, block.size);
	}
	myalloc_giants_unlock();
	return giant;
}

void *myalloc_giant_alloc(size_t size, size_t alignment, bool zero)
{
	struct span block = { 0 };

	/* Zeroing a cached giant would touch every page. A new one is zero. */
	if (!zero && alignment <= vmalloc_page_size())
		block = myalloc_global_cache_take(giant_round_up(size));
	if (!block.start) {
		block.size = giant_round_up(size);
		block.start = vmalloc_aligned(
			NULL, block.size, max_size(alignment, HUGE_PAGE_SIZE),
			myalloc_region_flags(false));
		if (!block.start)
			return NULL;
	}

	if (!remember(block)) {
		vmfree(block.start, block.size);
		return fail_null(ENOMEM);
	}
	myalloc_reclaim_idle();
	return block.start;
}

size_t myalloc_giant_size(const void *ptr)
{
	const struct giant *giant;
	size_t size;

	myalloc_giants_lock();
	giant = find_giant(ptr);
	size = giant ? giant->block.size : 0;
	myalloc_giants_unlock();
	return size;
}

bool myalloc_giant_free(void *ptr)
{
	struct span block = { 0 };
	struct giant *giant;

	myalloc_giants_lock();
	giant = find_giant(ptr);
	if (giant) {
		block = giant->block;
		list_del(&giant->node);
		vm_pool_free(&records, giant);
		atomic_fetch_sub(&live_bytes, block.size);
	}
	myalloc_giants_unlock();

	if (!block.start)
		return false;
	myalloc_global_cache_put(block);
	myalloc_reclaim_idle();
	return true;
}

/* The lock is held throughout: the old address may be mapped again at once. */
void *myalloc_giant_remap(void *ptr, size_t size)
{
	size_t rounded = giant_round_up(size);
	struct giant *giant;
	void *start = NULL;

	myalloc_giants_lock();
	giant = find_giant(ptr);
	if (giant)
		start = vmalloc_resize(ptr, giant->block.size, rounded);
	if (start) {
		atomic_fetch_add(&live_bytes, rounded - giant->block.size);
		giant->block = (struct span){ start, rounded };
	}
	myalloc_giants_unlock();
	myalloc_reclaim_idle();
	return start;
}

size_t myalloc_giant_bytes(void)
{
	return READ_ONCE(live_bytes);
}

void myalloc_giants_count(allocator_stats_t *stats)
{
	myalloc_giants_lock();
	stats->live_objects += records.records_in_use;
	stats->live_bytes += READ_ONCE(live_bytes);
	stats->metadata_bytes += vm_pool_mapped_bytes(&records);
	myalloc_giants_unlock();
}
