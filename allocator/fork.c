/*
 * Locking all of layer 4's locks around fork(), in their order.
 *
 * vm_fork.h gives their rank among the locks of the other layers.
 */
#include "allocator/core/shared_heap.h"
#include "lifecycle.h"
#include "allocator/small/slab_record.h"
#include "allocator/core/thread.h"
#include "vmalloc/lib/vm_fork.h"

static void lock_all(void)
{
	myalloc_registry_lock();
	if (!is_running())
		return;
	myalloc_threads_lock();
	pthread_mutex_lock(&myalloc_shrinker_mutex);
	pthread_mutex_lock(&myalloc_slab_record_mutex);
	myalloc_shared_heap_lock();
}

static void unlock_all(bool in_child)
{
	if (is_running()) {
		myalloc_shared_heap_unlock();
		pthread_mutex_unlock(&myalloc_slab_record_mutex);
		pthread_mutex_unlock(&myalloc_shrinker_mutex);
		myalloc_threads_unlock(in_child);
	}
	myalloc_registry_unlock();
}

/*
 * Handlers registered after ours run outside our locks, and so may allocate. To
 * come first, we register when loaded, or at a first allocation before that.
 */
__attribute__((constructor(101))) void myalloc_register_fork_handlers(void)
{
	static struct vm_fork_lock all = { .lock = lock_all,
					   .unlock = unlock_all };
	static atomic_bool registered;

	if (!atomic_exchange(&registered, true))
		vm_fork_add(&all, VM_RANK_ALLOCATOR);
}
