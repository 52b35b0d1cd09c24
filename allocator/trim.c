/* allocator_trim(): giving all unused memory back to the kernel. */
#include "allocator/core/shared_heap.h"
#include "allocator/check/checker.h"
#include "allocator/core/reclaim.h"
#include "allocator/small/slab_record.h"
#include "allocator/small/small.h"
#include "trim.h"

size_t myalloc_trim_caches(void)
{
	size_t giants = READ_ONCE(myalloc_bytes_outside_heap);
	int saved_errno = errno;

	debug_on_trim();
	myalloc_registry_lock();
	myalloc_threads_find_dead();
	myalloc_registry_unlock();
	myalloc_small_deactivate();
	shrink_oldest(SIZE_MAX);
	errno = saved_errno;

	return excess(giants, READ_ONCE(myalloc_bytes_outside_heap)) +
	       heap_trim(myalloc_heap) + myalloc_slab_records_trim();
}

size_t allocator_trim(void)
{
	if (!is_running())
		return 0;

	myalloc_registry_lock();
	myalloc_small_find_empty();
	myalloc_registry_unlock();
	return myalloc_trim_caches();
}
