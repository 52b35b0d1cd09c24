/*
 * The fork handlers, which take every lock before fork() and release it after.
 */
#include <sys/stat.h>

#include "vm_fork.h"

/* glibc has this variable from version 2.32. Before that its address is NULL. */
extern char __libc_single_threaded __attribute__((weak));

/* The mutex guards what follows it, and is held for all of a fork(). */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct list_head ranks[VM_RANK_COUNT];
static bool all_locked;

static bool is_only_thread(void)
{
	struct stat threads;

	if (&__libc_single_threaded)
		return __libc_single_threaded;

	/* A folder has two links, and one more for each folder in it. */
	return !stat("/proc/self/task", &threads) && threads.st_nlink == 3;
}

static void lock_all(void)
{
	struct vm_fork_lock *lock;

	/*
	 * With no other thread, a lock can only be held by a call that a signal
	 * handler has interrupted. That call goes on in both processes.
	 */
	if (is_only_thread())
		return;

	pthread_mutex_lock(&mutex);
	for (int rank = 0; rank < VM_RANK_COUNT; rank++) {
		list_for_each_entry(lock, &ranks[rank], node) {
			if (lock->mutex)
				pthread_mutex_lock(lock->mutex);
			else
				lock->lock();
		}
	}
	all_locked = true;
}

static void unlock_all(bool in_child)
{
	struct vm_fork_lock *lock;

	if (!all_locked)
		return;
	all_locked = false;

	for (int rank = VM_RANK_COUNT; rank--;) {
		list_for_each_entry(lock, &ranks[rank], node) {
			if (lock->mutex)
				pthread_mutex_unlock(lock->mutex);
			else
				lock->unlock(in_child);
		}
	}
	pthread_mutex_unlock(&mutex);
}

static void unlock_in_parent(void)
{
	unlock_all(false);
}

static void unlock_in_child(void)
{
	unlock_all(true);
}

void vm_fork_add(struct vm_fork_lock *lock, enum vm_lock_rank rank)
{
	bool is_first;

	pthread_mutex_lock(&mutex);
	is_first = !ranks[VM_RANK_ALLOCATOR].next;
	for (int i = 0; is_first && i < VM_RANK_COUNT; i++)
		list_init(&ranks[i]);
	list_add(&lock->node, &ranks[rank]);
	pthread_mutex_unlock(&mutex);

	/* Handlers registered later run outside our locks, and may allocate. */
	if (is_first)
		pthread_atfork(lock_all, unlock_in_parent, unlock_in_child);
}

void vm_fork_remove(struct vm_fork_lock *lock)
{
	pthread_mutex_lock(&mutex);
	list_del(&lock->node);
	pthread_mutex_unlock(&mutex);
}

void vm_fork_forget_heaps(void)
{
	pthread_mutex_lock(&mutex);
	list_init(&ranks[VM_RANK_HEAP]);
	pthread_mutex_unlock(&mutex);
}
