/*
 * A scheduler that runs threads the same way every time, on any machine.
 *
 * The threads are real, but only one runs at a time. Your code calls race_step()
 * before each access to memory (see access_hooks.c), and there the seed decides
 * whether another thread takes over.
 */
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>

#include "scheduler.h"
#include "testing.h"

#define MAX_THREADS 8

/* A turn lasts up to a slice of steps. It doubles while one call goes on. */
#define FIRST_SLICE 256
#define LARGEST_SLICE (1 << 20)
/* Races are where no mutex is held, so a step there counts as this many. */
#define UNLOCKED_STEP 32
/* Some threads sit out this many turns, so that much can happen meanwhile. */
#define NAP 30
#define FIRST_NAP 200
/* So many accesses in a row to one address are a wait for it to change. */
#define SPINS 16
/* After so many turns in which all only wait, naps end; later, the test fails. */
#define STALLS_THAT_WAKE 4
#define STALLS_OF_DEADLOCK 2000

static struct worker {
	sem_t turn;
	bool done;
	long steps_left;
	size_t slice, wakes_at, spins;
	const volatile void *last_addr;
} workers[MAX_THREADS];

static __thread struct worker *self;
static __thread size_t mutexes_held, call_depth;

/* Only the thread whose turn it is touches these. */
static void (*work)(size_t thread);
static void (*observer)(const struct access *access);
static struct rng rng;
static size_t thread_count, turns, stalls, next_nap;

/* lock_hooks.c replaces sem_wait(), but waiting for a turn needs the real one. */
int __real_sem_wait(sem_t *semaphore);

/* Another thread that is not done; one that is awake, if that may help. */
static struct worker *choose_next(const struct worker *current)
{
	size_t first = rng_below(&rng, thread_count);
	struct worker *napping = NULL;

	turns++;
	for (size_t i = 0; i < thread_count; i++) {
		struct worker *other = &workers[(first + i) % thread_count];

		if (other == current || other->done)
			continue;
		if (other->wakes_at <= turns || stalls >= STALLS_THAT_WAKE)
			return other;
		napping = other;
	}
	return current->done || stalls ? napping : NULL;
}

static void await_turn(void)
{
	while (__real_sem_wait(&self->turn))
		;
}

static void end_turn(void)
{
	struct worker *next = choose_next(self);
	int saved_errno = errno;

	self->steps_left = (long)rng_between(&rng, 1, self->slice);
	if (next) {
		sem_post(&next->turn);
		await_turn();
	}
	errno = saved_errno;
}

void race_yield(void)
{
	stalls++;
	if (self)
		end_turn();
}

void race_wait(void)
{
	if (stalls >= STALLS_OF_DEADLOCK)
		ck_abort_msg(
			"every thread waits for a lock (a deadlock). Does a thread take a lock twice, or return without releasing it? Do two threads take two locks in opposite orders?");
	race_yield();
}

void race_observe(void (*new_observer)(const struct access *access))
{
	observer = new_observer;
}

static void tell_observer(const struct access *access)
{
	static bool inside;
	int saved_errno = errno;

	if (inside)
		return;
	inside = true;
	observer(access);
	inside = false;
	errno = saved_errno;
}

void race_step(struct access access)
{
	const volatile void *addr = access.addr;

	if (observer)
		tell_observer(&access);
	if (!self)
		return;
	self->spins = addr == self->last_addr ? self->spins + 1 : 0;
	self->last_addr = addr;
	if (self->spins >= SPINS) {
		race_yield();
		return;
	}

	stalls = 0;
	self->steps_left -= mutexes_held ? 1 : UNLOCKED_STEP;
	if (self->steps_left > 0)
		return;
	if (self->slice < LARGEST_SLICE)
		self->slice *= 2;
	self->wakes_at = turns + next_nap;
	next_nap = rng_one_in(&rng, 4) ? NAP : 0;
	end_turn();
}

bool race_is_on(void)
{
	return self;
}

size_t race_mutexes_held(void)
{
	return mutexes_held;
}

void race_locked(void)
{
	mutexes_held++;
	if (self)
		stalls = 0;
}

void race_unlocked(void)
{
	if (mutexes_held)
		mutexes_held--;
}

/* Each new call from a test starts with short turns again. */
void race_enter(void)
{
	if (!call_depth++ && self && self->slice > FIRST_SLICE) {
		self->slice = FIRST_SLICE;
		self->steps_left = (long)rng_between(&rng, 1, FIRST_SLICE);
	}
}

void race_leave(void)
{
	call_depth--;
}

static void *run_worker(void *worker)
{
	self = worker;
	await_turn();
	work((size_t)(self - workers));
	return NULL;
}

/* A thread's destructors are your code too, so its last turn ends at the join. */
static void *start_and_join(void *worker)
{
	struct worker *next;
	pthread_t thread;

	if (pthread_create(&thread, NULL, run_worker, worker))
		ck_abort_msg("cannot start a thread");
	pthread_join(thread, NULL);
	((struct worker *)worker)->done = true;
	next = choose_next(worker);
	if (next)
		sem_post(&next->turn);
	return NULL;
}

/* Turns pass fastest on one processor. If that is refused, they still pass. */
static void stay_on_one_processor(void)
{
	int processor = sched_getcpu();
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(processor < 0 ? 0 : processor, &set);
	sched_setaffinity(0, sizeof(set), &set);
}

void race_threads(size_t count, void (*body)(size_t thread), size_t steps)
{
	pthread_t joiners[MAX_THREADS];

	expect(count <= MAX_THREADS, "at most %d threads", MAX_THREADS);
	thread_count = count;
	work = body;
	rng = rng_for(count + steps);
	next_nap = FIRST_NAP;
	for (size_t i = 0; i < count; i++) {
		workers[i] = (struct worker){ .slice = FIRST_SLICE };
		workers[i].steps_left = (long)rng_between(&rng, 1, FIRST_SLICE);
		sem_init(&workers[i].turn, 0, i == 0);
	}
	workers[0].steps_left = (long)(steps + 1) * UNLOCKED_STEP;
	stay_on_one_processor();
	for (size_t i = 0; i < count; i++)
		if (pthread_create(&joiners[i], NULL, start_and_join,
				   &workers[i]))
			ck_abort_msg("cannot start a thread");
	for (size_t i = 0; i < count; i++)
		pthread_join(joiners[i], NULL);
}
