/* A heap's mutex, and the totals that can be read without it. */
#include "heap_internal.h"
#include "vmalloc/lib/vm_mutex.h"

void heap_lock(heap_t *heap)
{
	if (heap->enable_lock) {
		vm_mutex_lock(&heap->mutex);
		heap->lock_count++;
	}
}

void heap_unlock(heap_t *heap)
{
	if (heap->enable_lock)
		pthread_mutex_unlock(&heap->mutex);
}

void heap_publish_usage(heap_t *heap)
{
	atomic_store_explicit(&heap->published.mapped, heap->total_size,
			      memory_order_relaxed);
	atomic_store_explicit(&heap->published.allocated, heap->total_allocated,
			      memory_order_relaxed);
	atomic_store_explicit(&heap->published.idle, heap->idle,
			      memory_order_relaxed);
}

struct heap_usage heap_usage(const heap_t *heap)
{
	return (struct heap_usage){
		.mapped = atomic_load_explicit(&heap->published.mapped,
					       memory_order_relaxed),
		.allocated = atomic_load_explicit(&heap->published.allocated,
						  memory_order_relaxed),
		.idle = atomic_load_explicit(&heap->published.idle,
					     memory_order_relaxed),
	};
}
