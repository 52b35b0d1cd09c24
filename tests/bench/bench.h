/* What the benchmark's C programs share: random numbers, the clock, failure. */
#ifndef BENCH_H
#define BENCH_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The top half of a linear congruential generator: a few cycles a number. */
static inline uint32_t random_next(uint64_t *state)
{
	*state = *state * 6364136223846793005u + 1442695040888963407u;
	return (uint32_t)(*state >> 32);
}

static inline size_t random_below(uint64_t *state, size_t limit)
{
	return (size_t)((uint64_t)random_next(state) * limit >> 32);
}

/*
 * A size from @min up to @min << @doublings. Each doubling is as likely as the
 * next, because programs ask for small sizes more often than for large ones.
 */
static inline size_t random_size(uint64_t *state, size_t min, size_t doublings)
{
	size_t low = min << random_below(state, doublings);

	return low + random_below(state, low + 1);
}

static inline double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

__attribute__((noreturn)) static inline void die(const char *what)
{
	perror(what);
	exit(EXIT_FAILURE);
}

static inline void *must_have(void *block)
{
	if (!block)
		die("allocation");
	return block;
}

#endif /* BENCH_H */
