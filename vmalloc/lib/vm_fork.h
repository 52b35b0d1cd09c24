/*
 * Keeping locks sound across fork().
 *
 * Only the thread that forks lives on in the child. A lock that another thread
 * held would stay locked for ever, over data half changed. So the caller of
 * fork() takes every lock first, and both processes unlock them afterwards.
 */
#ifndef VM_FORK_H
#define VM_FORK_H

#include <pthread.h>

#include "vm_list.h"

/* All the locks of the four layers, in the order in which they are taken. */
enum vm_lock_rank {
	VM_RANK_LIBC,	   /* libmyalloc.so: see allocator/shim/atfork.c */
	VM_RANK_HEAP,	   /* each heap that the program has made */
	VM_RANK_NODE_POOL, /* the mutexes that node pools share */
	VM_RANK_ALLOCATOR, /* layer 4's own: see allocator/fork.c */
	VM_RANK_MEMBLOCK,  /* the records of mem_block_create() */
	VM_RANK_VMALLOC,   /* the tracker */
	VM_RANK_DEBUG,	   /* debug builds */
	VM_RANK_COUNT
};

/* Either one mutex, or two functions for a whole set of locks. */
struct vm_fork_lock {
	pthread_mutex_t *mutex;
	void (*lock)(void);
	void (*unlock)(bool in_child);
	struct list_head node;
};

/* Have fork() take @lock, or stop. The caller holds no lock of any rank. */
void vm_fork_add(struct vm_fork_lock *lock, enum vm_lock_rank rank);
void vm_fork_remove(struct vm_fork_lock *lock);

/* Heaps that were never cleaned up are about to lose their memory. */
void vm_fork_forget_heaps(void);

/* Add a static mutex, ahead of the program's own constructors. */
#define VM_FORK_TAKES(name, rank)                                       \
	static __attribute__((constructor(101))) void add_##name(void)  \
	{                                                               \
		static struct vm_fork_lock lock = { .mutex = &(name) }; \
                                                                        \
		vm_fork_add(&lock, rank);                               \
	}                                                               \
	_Static_assert((rank) < VM_RANK_COUNT, "a lock needs a rank")

#endif /* VM_FORK_H */
