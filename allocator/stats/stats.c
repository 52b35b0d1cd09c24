/*
 * allocator_get_stats(): counting what the slabs, caches and heap hold.
 *
 * The figures are counted when they are asked for, so the fast path counts
 * nothing.
 */
#include <string.h>

#include "allocator/core/shared_heap.h"
#include "slab_walk.h"
#include "allocator/large/giant.h"
#include "allocator/check/checker.h"
#include "allocator/large/large.h"
#include "allocator/small/small.h"
#include "stats.h"
#include "vmalloc/vm_backend.h"

atomic_size_t myalloc_allocation_count;
atomic_size_t myalloc_free_count;

void myalloc_stats_init(void)
{
	WRITE_ONCE(myalloc_allocation_count, 0);
	WRITE_ONCE(myalloc_free_count, 0);
}

/* The blocks that the heap calls allocated, but the program does not hold. */
struct ours {
	size_t blocks, bytes;
};

static void count_slab(const struct slab_info *slab, void *context)
{
	allocator_stats_t *stats = context;
	allocator_class_stats_t *cls = &stats->classes[slab->size_class];

	cls->slabs++;
	cls->capacity += slab->capacity;
	cls->live_objects += slab->live;
	stats->live_objects += slab->live;
	stats->live_bytes += slab->live * cls->object_size;
	stats->cross_thread_frees += slab->public_count;
}

static struct ours count_slabs(allocator_stats_t *stats)
{
	struct thread_state *state;
	size_t slabs = 0;

	for_each_state(state, &myalloc_owners) {
		struct owner *owner = container_of(state, struct owner, state);

		myalloc_for_each_slab(owner, count_slab, stats);
		lock_owner(owner);
		slabs += READ_ONCE(owner->spare.count);
		stats->cross_thread_frees += owner->cross_thread_frees;
		unlock_owner(owner);
	}
	stats->cached_bytes += slabs * SLAB_SIZE;
	for (size_t cls = 0; cls < CLASS_COUNT; cls++)
		slabs += stats->classes[cls].slabs;
	return (struct ours){ slabs, slabs * SLAB_SIZE };
}

static void count_caches(allocator_stats_t *stats, struct ours *ours)
{
	struct thread_state *state;

	for_each_state(state, &myalloc_caches) {
		const struct cache *cache =
			container_of(state, struct cache, state);

		spin_lock(&state->lock);
		ours->blocks += cache->blocks;
		ours->bytes += cache->bytes;
		stats->cached_bytes += cache->bytes;
		stats->cache_hits += cache->hits;
		stats->cache_misses += READ_ONCE(cache->misses);
		spin_unlock(&state->lock);
	}
}

static void count_blocks(allocator_stats_t *stats, struct ours ours)
{
	struct giant_totals giants = myalloc_giant_totals();
	heap_stats_t heap;

	heap_get_stats(myalloc_heap, &heap);
	stats->live_objects +=
		excess(heap.block_count - heap.free_block_count, ours.blocks) +
		giants.live_count;
	stats->live_bytes +=
		excess(heap.total_allocated, ours.bytes) + giants.live_bytes;
	stats->cached_bytes += giants.cached_bytes;
	stats->cache_hits += giants.hits;
	stats->cache_misses += giants.misses;
	stats->heap_lock_count = heap.lock_count;
	stats->idle_bytes = heap_usage(myalloc_heap).idle;
}

static void count_all(allocator_stats_t *stats)
{
	struct ours ours = count_slabs(stats);
	size_t for_blocks = heap_usage(myalloc_heap).mapped +
			    READ_ONCE(myalloc_bytes_outside_heap);

	count_caches(stats, &ours);
	count_blocks(stats, ours);
	if (GUARDS_ON)
		myalloc_guard_discount(stats);

	stats->mapped_bytes = max_size(vmalloc_total_allocated(), for_blocks);
	stats->metadata_bytes = stats->mapped_bytes - for_blocks;
	stats->peak_mapped_bytes = vmalloc_peak_allocated();
	if (stats->live_bytes < stats->mapped_bytes)
		stats->fragmentation = 1 - (double)stats->live_bytes /
						   (double)stats->mapped_bytes;
	stats->allocations = READ_ONCE(myalloc_allocation_count);
	stats->frees = READ_ONCE(myalloc_free_count);
}

int allocator_get_stats(allocator_stats_t *out)
{
	if (!out)
		return fail(EINVAL);

	memset(out, 0, sizeof(*out));
	out->has_call_counts = MYALLOC_COUNT_CALLS;
	out->class_count = CLASS_COUNT;
	for (size_t cls = 0; cls < CLASS_COUNT; cls++)
		out->classes[cls].object_size = myalloc_class_size[cls];
	myalloc_registry_lock();
	if (is_running())
		count_all(out);
	myalloc_registry_unlock();
	return 0;
}
