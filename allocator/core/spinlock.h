/*
 * A spinlock, for short work on data that one thread nearly always has alone.
 *
 * It costs one atomic exchange, where a mutex costs two, and two calls. Its
 * holder does not map or discard memory, or walk a list that grows with the
 * heap.
 */
#ifndef MYALLOC_SPINLOCK_H
#define MYALLOC_SPINLOCK_H

#include "internal.h"

struct spinlock {
	atomic_bool held;
};

/* Wait for a holder that is running; unless @patient, not for any other. */
bool myalloc_spin_wait(struct spinlock *lock, bool patient);

static inline bool spin_take(struct spinlock *lock)
{
	/* Acquire: pairs with the release in spin_unlock(). */
	return !atomic_exchange_explicit(&lock->held, true,
					 memory_order_acquire);
}

static inline void spin_lock(struct spinlock *lock)
{
	if (unlikely(!spin_take(lock)))
		myalloc_spin_wait(lock, true);
}

/* Gives up, and returns false, if the holder seems to have been preempted. */
static inline bool spin_trylock(struct spinlock *lock)
{
	return likely(spin_take(lock)) || myalloc_spin_wait(lock, false);
}

static inline void spin_unlock(struct spinlock *lock)
{
	STORE_RELEASE(lock->held, false);
}

#endif /* MYALLOC_SPINLOCK_H */
