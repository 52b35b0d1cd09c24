/* Making a heap, changing its settings and its extent, and unmapping it. */
#include "heap_internal.h"
#include "vmalloc.h"

/* So that aligned blocks' offsets do not depend on where the heap lands. */
#define CONTIGUOUS_ALIGNMENT (2 * MIB)

static heap_t *create(bool enable_lock)
{
	heap_t *heap = vmalloc(NULL, sizeof(*heap));

	if (!heap)
		return NULL;

	/* A new region is zeroed, which is right for every other field. */
	pthread_mutex_init(&heap->mutex, NULL);
	heap->enable_lock = enable_lock;
	heap->strategy = HEAP_FIRST_FIT;
	heap->verify_every = 1;
	vm_pool_init(&heap->records, sizeof(struct heap_record));
	vm_pool_init(&heap->region_records, sizeof(struct heap_region));
	heap->regions.augment = heap_summarise_regions;
	heap_free_tree_init(heap);
	return heap;
}

/* A @capacity of 0 makes a heap that grows by regions. */
static heap_t *create_with_region(bool enable_lock, size_t length,
				  size_t capacity)
{
	heap_t *heap = create(enable_lock);
	void *start;

	if (!heap)
		return NULL;
	heap->capacity = capacity;
	if (capacity)
		start = vmalloc_aligned(NULL, capacity, CONTIGUOUS_ALIGNMENT,
					VM_NORESERVE);
	else
		start = vmalloc(NULL, length);
	if (heap_insert_region(heap, start, length,
			       max_size(length, capacity))) {
		heap_cleanup(heap);
		return fail_null(ENOMEM);
	}

	heap_publish_usage(heap);
	if (enable_lock) {
		heap->for_fork.mutex = &heap->mutex;
		vm_fork_add(&heap->for_fork, VM_RANK_HEAP);
	}
	return heap;
}

heap_t *heap_init(size_t initial_size, bool enable_lock)
{
	if (!initial_size)
		return fail_null(EINVAL);
	if (initial_size > MAX_REQUEST)
		return fail_null(ENOMEM);

	return create_with_region(
		enable_lock, align_up(initial_size, vmalloc_page_size()), 0);
}

heap_t *heap_init_contiguous(size_t initial_size, size_t capacity,
			     bool enable_lock)
{
	if (!initial_size || capacity < initial_size ||
	    !is_aligned(initial_size | capacity, MEM_BLOCK_ALIGNMENT))
		return fail_null(EINVAL);

	return create_with_region(enable_lock, initial_size, capacity);
}

heap_t *heap_init_backend(void *base, bool enable_lock)
{
	heap_t *heap = create(enable_lock);

	if (heap) {
		heap->is_backend = true;
		heap->records.user_unmaps = true;
		heap->region_records.user_unmaps = true;
		heap->base = base;
		heap->packed_to = base;
	}
	return heap;
}

/* The mutex is not held while the kernel maps, and perhaps prefaults. */
int heap_add_region(heap_t *heap, size_t length, size_t alignment,
		    unsigned int vm_flags)
{
	void *start;
	int result;

	if (!heap || heap->capacity)
		return fail(EINVAL);
	if (length > MAX_REQUEST)
		return fail(ENOMEM);
	length = align_up(length, vmalloc_page_size());

	heap_lock(heap);
	start = heap_choose_hint(heap, length, alignment);
	heap_unlock(heap);
	start = vmalloc_aligned(start, length, alignment, vm_flags);

	heap_lock(heap);
	result = heap_insert_region(heap, start, length, length);
	heap_finish(heap);
	return result;
}

int heap_cleanup(heap_t *heap)
{
	int result = 0;

	if (!heap)
		return fail(EINVAL);

	if (heap->for_fork.mutex)
		vm_fork_remove(&heap->for_fork);
	for_each_region(region, heap)
		result |= vmfree(region->start, region->mapped);
	vm_pool_destroy(&heap->records);
	vm_pool_destroy(&heap->region_records);
	pthread_mutex_destroy(&heap->mutex);
	return result | vmfree(heap, sizeof(*heap));
}

int heap_set_strategy(heap_t *heap, heap_strategy_t s)
{
	if (!heap || (unsigned int)s > HEAP_WORST_FIT)
		return fail(EINVAL);

	heap_lock(heap);
	heap->policy = NULL;
	if (heap->strategy != s) {
		heap->strategy = s;
		heap_free_tree_rebuild(heap);
	}
	heap_finish(heap);
	return 0;
}

int heap_set_policy(heap_t *heap, heap_policy_t policy, void *context)
{
	if (!heap)
		return fail(EINVAL);

	heap_lock(heap);
	heap->policy = policy;
	heap->policy_context = context;
	heap->last_placed = NULL;
	heap_finish(heap);
	return 0;
}

int heap_defer_coalescing(heap_t *heap, bool defer)
{
	if (!heap)
		return fail(EINVAL);

	heap_lock(heap);
	if (heap->defer_coalescing && !defer)
		heap_merge_locked(heap);
	heap->defer_coalescing = defer;
	heap_finish(heap);
	return 0;
}

void heap_set_verify_every(heap_t *heap, size_t n)
{
	heap_lock(heap);
	heap->verify_every = n;
	heap->unverified = 0;
	heap_unlock(heap);
}
