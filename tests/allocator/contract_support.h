/* What the allocator's tests share. It needs only the public headers. */
#ifndef CONTRACT_SUPPORT_H
#define CONTRACT_SUPPORT_H

#include <pthread.h>
#include <semaphore.h>

#include "allocator.h"
#include "tests/support/testing.h"
#include "vmalloc.h"

#define KB ((size_t)1 << 10)
#define MB ((size_t)1 << 20)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define LARGEST_SMALL ((size_t)8128)

/* One request of each kind. */
#define SMALL ((size_t)100)
#define LARGE (20 * KB + 64)
#define GIANT (40 * MB)

static inline size_t next_kind(size_t size)
{
	if (size == SMALL)
		return LARGE;
	return size == LARGE ? GIANT : 0;
}

/*
 * A TEST() that holds however the allocator is set up. Round 0 has the default
 * options and round 1 has MYALLOC_SLABS=0; Valgrind runs only the first.
 * Afterwards the allocator must verify, and clean up to nothing.
 */
#define CONTRACT(name, ...)                                  \
	static void name##_body(void);                       \
	TEST(name, REPEAT(contract_rounds()), ##__VA_ARGS__) \
	{                                                    \
		if (_i)                                      \
			set(ALLOCATOR_OPT_SLABS, 0);         \
		name##_body();                               \
		verify_and_clean_up();                       \
	}                                                    \
	static void name##_body(void)

int contract_rounds(void);
void verify_and_clean_up(void);

/* These fail the test if the call does. */
void set(allocator_option_t option, intptr_t value);
allocator_stats_t stats_now(void);
void *must_alloc(size_t size);
void must_free(void *ptr);

/* Debug builds verify after every call, which is too slow for a long test. */
void verify_seldom(void);

/* Mark a block's first bytes, its last, and more and more sparsely between. */
void fill(void *ptr, size_t size, int byte);
void expect_filled(const void *ptr, size_t size, int byte);

/* Many filled blocks of one size. */
struct batch {
	size_t count, size;
	void **blocks; /* NULL where one has been freed */
};

struct batch batch_of(size_t count, size_t size);
void batch_shuffle(struct batch *batch);
void batch_free_range(struct batch *batch, size_t first, size_t end);

/* These two take a struct batch *, in the form that a thread can be given. */
void batch_alloc(void *batch); /* from its count and size */
void batch_free(void *batch);  /* whatever is left of it */

/* A place for one filled block of a random workload. */
struct item {
	void *ptr;
	size_t size;
	int byte;
};

/*
 * Allocate, resize or free @item by a random entry point, with a size of at
 * most @max_size, and check the result. Returns false if memory ran out.
 */
bool item_change(struct item *item, struct rng *rng, size_t max_size);
void item_free(struct item *item);

/* A thread that sleeps except while it runs a job. */
struct helper {
	pthread_t thread;
	sem_t go, done;
	void (*job)(void *);
	void *arg;
};

void helper_start(struct helper *helper);
void helper_begin(struct helper *helper, void (*job)(void *), void *arg);
void helper_wait(struct helper *helper);
void helper_run(struct helper *helper, void (*job)(void *), void *arg);
void helper_stop(struct helper *helper);

/* Run @job on a new thread, and wait until that thread has exited. */
void on_new_thread(void (*job)(void *), void *arg);

/* Have the calling thread run @job in that @round of its destructors. */
void at_thread_exit(int round, void (*job)(void *), void *arg);

/* Run @job in a child made by @do_fork, and expect it to finish. */
void in_child(pid_t (*do_fork)(void), void (*job)(void *), void *arg);

#endif /* CONTRACT_SUPPORT_H */
