/* Locking a mutex that is held only briefly, and that many threads want. */
#ifndef VM_MUTEX_H
#define VM_MUTEX_H

#include <pthread.h>

/* Some microseconds in all: enough for a holder that is running to finish. */
#define VM_MUTEX_TRIES 10

/*
 * A thread that sleeps on a mutex loses its processor, perhaps for milliseconds,
 * and the holder must call the kernel to wake it. So it first tries again, each
 * time after twice as long.
 */
static inline void vm_mutex_lock(pthread_mutex_t *mutex)
{
	for (int tries = 0; tries < VM_MUTEX_TRIES; tries++) {
		if (!pthread_mutex_trylock(mutex))
			return;
		for (volatile int wait = 16 << tries; wait; wait--)
			;
	}
	pthread_mutex_lock(mutex);
}

#endif /* VM_MUTEX_H */
