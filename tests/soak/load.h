/* The soak test's load: random calls of every kind, with contents checked. */
#ifndef TESTS_LOAD_H
#define TESTS_LOAD_H

#include <stdatomic.h>

#include "tests/support/testing.h"

#define LANE_BLOCKS 4096

/* A block's address, with its stamp in the top byte; or 0 for no block. */
typedef uint64_t stamped_t;

/* One thread runs a lane at a time. When it exits, the next has its blocks. */
struct lane {
	struct rng rng;
	stamped_t blocks[LANE_BLOCKS];
	atomic_size_t calls, threads;
};

/* Make a few calls, or a few thousand. */
void load_step(struct lane *lane);

/* Free the lane's blocks, and those on their way between lanes. */
void load_finish(struct lane *lane);

/* End the program, with the reason and the seed. */
__attribute__((noreturn)) void soak_fail(const char *format, ...)
	__attribute__((format(printf, 1, 2)));

#define require(condition, ...)                 \
	do {                                    \
		if (!(condition))               \
			soak_fail(__VA_ARGS__); \
	} while (0)

#endif /* TESTS_LOAD_H */
