/*
 * Locks and sleeps that work under the scheduler.
 *
 * Only one thread runs at a time there, so a thread that slept would stop them
 * all. The linker's --wrap sends these calls here, and in a race each lets the
 * other threads run instead of sleeping. Outside a race they are unchanged.
 */
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

#include "scheduler.h"
#include "testing.h"

#define SYSCALL_ARGUMENTS 6
#define MAX_MUTEXES 64

/* The kit wraps each function that this file names in such a line. */
#define WRAP(type, name, parameters)   \
	type __real_##name parameters; \
	type __wrap_##name parameters

#define LOCK(name, type, attempt, busy)                  \
	WRAP(int, name, (type * lock))                   \
	{                                                \
		int result;                              \
                                                         \
		about_to_lock(lock);                     \
		if (!race_is_on())                       \
			return __real_##name(lock);      \
		while ((result = attempt(lock)) == busy) \
			race_wait();                     \
		return result;                           \
	}

/* The linker puts these symbols around the program's static variables. */
extern char __data_start[], _end[];

static void about_to_lock(const volatile void *lock)
{
	race_step((struct access){ .kind = ACCESS_LOCK, .addr = lock });
}

/* clang-format off */
LOCK(pthread_spin_lock, pthread_spinlock_t, pthread_spin_trylock, EBUSY)
LOCK(pthread_rwlock_rdlock, pthread_rwlock_t, pthread_rwlock_tryrdlock, EBUSY)
LOCK(pthread_rwlock_wrlock, pthread_rwlock_t, pthread_rwlock_trywrlock, EBUSY)
LOCK(mtx_lock, mtx_t, mtx_trylock, thrd_busy)
LOCK(sem_wait, sem_t, sem_trywait, -1)

WRAP(int, pthread_mutex_trylock, (pthread_mutex_t *mutex))
{
	int result;

	about_to_lock(mutex);
	result = __real_pthread_mutex_trylock(mutex);
	if (!result)
		race_locked();
	return result;
}

WRAP(int, pthread_mutex_lock, (pthread_mutex_t *mutex))
{
	int result;

	about_to_lock(mutex);
	if (!race_is_on())
		result = __real_pthread_mutex_lock(mutex);
	else
		while ((result = __real_pthread_mutex_trylock(mutex)) == EBUSY)
			race_wait();
	race_locked();
	return result;
}

WRAP(int, pthread_mutex_unlock, (pthread_mutex_t *mutex))
{
	race_unlocked();
	return __real_pthread_mutex_unlock(mutex);
}

/* A mutex in a region may be a new one at an old address, but not a static. */
WRAP(int, pthread_mutex_init,
     (pthread_mutex_t *mutex, const pthread_mutexattr_t *kind))
{
	static const pthread_mutex_t *seen[MAX_MUTEXES];
	static pthread_t by[MAX_MUTEXES];
	static size_t count = 0;
	uintptr_t addr = (uintptr_t)mutex;

	if (!race_is_on())
		return __real_pthread_mutex_init(mutex, kind);

	race_step((struct access){ .kind = ACCESS_WRITE, .addr = mutex });
	for (size_t i = 0; i < count; i++) {
		if (seen[i] == mutex && !pthread_equal(by[i], pthread_self()) &&
		    !race_mutexes_held())
			lab_fail_with_note(
				"Two threads called pthread_mutex_init() on the same mutex. Use PTHREAD_MUTEX_INITIALIZER or pthread_once().");
	}
	if (count < MAX_MUTEXES && addr >= (uintptr_t)__data_start &&
	    addr < (uintptr_t)_end) {
		by[count] = pthread_self();
		seen[count++] = mutex;
	}
	return __real_pthread_mutex_init(mutex, kind);
}

/* A wait on a condition or a futex may always end early, so these do. */
WRAP(int, pthread_cond_wait, (pthread_cond_t *condition, pthread_mutex_t *mutex))
{
	if (!race_is_on())
		return __real_pthread_cond_wait(condition, mutex);
	__wrap_pthread_mutex_unlock(mutex);
	race_yield();
	return __wrap_pthread_mutex_lock(mutex);
}

WRAP(int, cnd_wait, (cnd_t *condition, mtx_t *mutex))
{
	if (!race_is_on())
		return __real_cnd_wait(condition, mutex);
	mtx_unlock(mutex);
	race_yield();
	return __wrap_mtx_lock(mutex);
}

static bool sleeps(long number, const long *args)
{
	int command = (int)args[1] & FUTEX_CMD_MASK;

	return number == SYS_nanosleep || number == SYS_sched_yield ||
	       (number == SYS_futex &&
		(command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET));
}

/* Returns true if it let the other threads run. */
static bool yield_instead(void)
{
	if (race_is_on())
		race_yield();
	return race_is_on();
}

WRAP(long, syscall, (long number, ...))
{
	long args[SYSCALL_ARGUMENTS];
	va_list list;

	va_start(list, number);
	for (int i = 0; i < SYSCALL_ARGUMENTS; i++)
		args[i] = va_arg(list, long);
	va_end(list);

	if (sleeps(number, args) && yield_instead())
		return 0;
	return __real_syscall(number, args[0], args[1], args[2], args[3],
			      args[4], args[5]);
}

/* One thread at a time may be inside a once function, which can call another. */
static pthread_t once_owner;
static size_t once_depth;

static void begin_once(const void *state)
{
	race_step((struct access){ .kind = ACCESS_READ, .addr = state });
	while (race_is_on() && once_depth &&
	       !pthread_equal(once_owner, pthread_self()))
		race_wait();
	if (race_is_on() && !once_depth++)
		once_owner = pthread_self();
}

static void end_once(void)
{
	if (race_is_on())
		once_depth--;
}

WRAP(int, pthread_once, (pthread_once_t *state, void (*function)(void)))
{
	int result;

	begin_once(state);
	result = __real_pthread_once(state, function);
	end_once();
	return result;
}

WRAP(void, call_once, (once_flag *flag, void (*function)(void)))
{
	begin_once(flag);
	__real_call_once(flag, function);
	end_once();
}

WRAP(int, sched_yield, (void))
{
	return yield_instead() ? 0 : __real_sched_yield();
}

WRAP(void, thrd_yield, (void))
{
	if (!yield_instead())
		__real_thrd_yield();
}

WRAP(int, usleep, (useconds_t time))
{
	return yield_instead() ? 0 : __real_usleep(time);
}

WRAP(int, nanosleep, (const struct timespec *time, struct timespec *left))
{
	return yield_instead() ? 0 : __real_nanosleep(time, left);
}
/* clang-format on */
