/* Looking at a heap without changing its blocks: lookups, totals and dumps. */
#include "heap_internal.h"
#include "vmalloc/lib/vm_print.h"

static const char *const strategy_names[] = {
	[HEAP_FIRST_FIT] = "first fit",
	[HEAP_BEST_FIT] = "best fit",
	[HEAP_WORST_FIT] = "worst fit",
};

static heap_block_info_t info_of(const mem_block_t *block)
{
	return (heap_block_info_t){ block->start_addr, block->size,
				    block->state };
}

static int describe(const mem_block_t *block, heap_block_info_t *out)
{
	if (!block)
		return fail(ENOENT);

	*out = info_of(block);
	return 0;
}

int heap_find_block(heap_t *heap, const void *addr, heap_block_info_t *out)
{
	int result;

	if (!heap || !out)
		return fail(EINVAL);

	heap_lock(heap);
	result = describe(heap_block_at(heap, addr), out);
	heap_unlock(heap);
	return result;
}

int heap_find_free_block(heap_t *heap, size_t size, heap_block_info_t *out)
{
	int result;

	if (!heap || !size || !out)
		return fail(EINVAL);
	if (size > MAX_REQUEST)
		return fail(ENOENT);
	size = align_up(size, MEM_BLOCK_ALIGNMENT);

	heap_lock(heap);
	result = describe(heap_choose_block(heap, size, MEM_BLOCK_ALIGNMENT),
			  out);
	heap_unlock(heap);
	return result;
}

int heap_walk(heap_t *heap, heap_visitor_t visit, void *context)
{
	int cancel_state;

	if (!heap || !visit)
		return fail(EINVAL);

	/* A visitor that prints could be cancelled with the mutex held. */
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	heap_lock(heap);
	for_each_block(block, heap) {
		heap_block_info_t info = info_of(block);

		if (!visit(&info, context))
			break;
	}
	heap_unlock(heap);
	pthread_setcancelstate(cancel_state, NULL);
	return 0;
}

static heap_stats_t stats_of(const heap_t *heap)
{
	const struct vm_rb_node *root = heap->free_tree.root;

	return (heap_stats_t){
		.block_count = heap->block_count,
		.free_block_count = heap->free_block_count,
		.region_count = heap->region_count,
		.total_allocated = heap->total_allocated,
		.total_free = heap->total_size - heap->total_allocated,
		.peak_allocated = heap->peak_allocated,
		.largest_free_block =
			root ? free_record_at(root)->summary.largest : 0,
		.metadata_bytes = heap->block_count * heap->records.record_size,
		.lock_count = heap->lock_count,
	};
}

int heap_get_stats(heap_t *heap, heap_stats_t *out)
{
	if (!heap || !out)
		return fail(EINVAL);

	heap_lock(heap);
	/* Reading the count must not change it. */
	if (heap->enable_lock)
		heap->lock_count--;
	*out = stats_of(heap);
	heap_unlock(heap);
	return 0;
}

static void dump_totals(const heap_t *heap, int fd)
{
	heap_stats_t stats = stats_of(heap);

	vm_print(fd, "heap: %s%s; regions %zu, blocks %zu (%zu free)\n",
		 heap->policy ? "a policy" : strategy_names[heap->strategy],
		 heap->defer_coalescing ? ", coalescing deferred" : "",
		 stats.region_count, stats.block_count, stats.free_block_count);
	vm_print(fd,
		 "bytes: allocated %zu (peak %zu), free %zu (largest %zu)\n",
		 stats.total_allocated, stats.peak_allocated, stats.total_free,
		 stats.largest_free_block);
}

void heap_dump(heap_t *heap, int fd)
{
	size_t number = 0;

	if (!heap)
		return;

	heap_lock(heap);
	dump_totals(heap, fd);
	for_each_block(block, heap) {
		const struct heap_region *region =
			heap_region_of(heap, block->start_addr);

		if (region && region->start == block->start_addr)
			vm_print(fd, "region [%p, %p) %zu bytes\n",
				 (void *)region->start,
				 (void *)region_end(region), region->length);
		vm_print(fd, "  block %zu [%p, %p) %zu bytes, %s\n", number++,
			 block->start_addr, (void *)mem_block_end(block),
			 block->size,
			 block->state == MEM_FREE ? "free" : "allocated");
	}
	heap_unlock(heap);
}
