/* The table of mutexes that node pools share, and that fork() locks. */
#include <stdalign.h>
#include <stdatomic.h>

#include "node_pool_mutex.h"
#include "vmalloc/lib/vm_fork.h"

#define MUTEX_COUNT 16

static struct {
	alignas(CACHE_LINE) pthread_mutex_t mutex;
	struct vm_fork_lock for_fork;
} all[MUTEX_COUNT] = {
	[0 ... MUTEX_COUNT - 1] = { .mutex = PTHREAD_MUTEX_INITIALIZER },
};

static __attribute__((constructor(101))) void add_to_fork(void)
{
	for (size_t i = 0; i < MUTEX_COUNT; i++) {
		all[i].for_fork.mutex = &all[i].mutex;
		vm_fork_add(&all[i].for_fork, VM_RANK_NODE_POOL);
	}
}

pthread_mutex_t *node_pool_pick_mutex(void)
{
	static atomic_size_t picked;

	return &all[atomic_fetch_add(&picked, 1) % MUTEX_COUNT].mutex;
}
