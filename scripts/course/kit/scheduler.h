/* A scheduler for tests of threads, which runs them the same way every time. */
#ifndef LAB_SCHEDULER_H
#define LAB_SCHEDULER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Something that your code is about to do. */
struct access {
	enum access_kind {
		ACCESS_READ,
		ACCESS_WRITE,
		ACCESS_LOCK,
		ACCESS_FENCE
	} kind;
	const volatile void *addr;
	bool is_atomic;
	memory_order order;
};

/*
 * Run @body on @count threads, one at a time. The first thread is held up after
 * @steps accesses, and from then on the seed decides where threads switch.
 */
void race_threads(size_t count, void (*body)(size_t thread), size_t steps);

/* The scheduler finds a race in far fewer rounds than chance does. */
#define RACE_ROUNDS_DIVISOR 40

/*
 * Call @observer before each access that your code makes; NULL stops that. The
 * observer may call your code, to play a thread that runs at just that moment.
 */
void race_observe(void (*observer)(const struct access *access));

/* Whether the calling thread is one that race_threads() started. */
bool race_is_on(void);

/* The number of mutexes that the calling thread holds. */
size_t race_mutexes_held(void);

/* Let the other threads run. */
void race_yield(void);

/* The rest is for access_hooks.c and lock_hooks.c. */

/* Another thread may run before this access. */
void race_step(struct access access);

/* The thread cannot go on until another has run. */
void race_wait(void);

/* It has taken a mutex, or released one. */
void race_locked(void);
void race_unlocked(void);

/* It has entered one of your functions, or left one. */
void race_enter(void);
void race_leave(void);

#endif /* LAB_SCHEDULER_H */
