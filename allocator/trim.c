/* Giving back all that can be, at once. */
#include "backing.h"
#include "guard.h"
#include "reclaim.h"
#include "slab_record.h"
#include "small.h"
#include "trim.h"

size_t myalloc_trim_known(void)
{
	size_t giants = READ_ONCE(myalloc_bytes_outside_heap);
	int saved_errno = errno;

	guard_shrink();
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
	return myalloc_trim_known();
}
