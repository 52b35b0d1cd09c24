/* Seeded random numbers (SplitMix64), and how many rounds to run on them. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "testing.h"

#define DEFAULT_SEED 1

static uint64_t number_from_environment(const char *name, uint64_t otherwise)
{
	const char *text = getenv(name);
	uint64_t value;
	char *end;

	if (!text || !*text)
		return otherwise;

	errno = 0;
	value = strtoull(text, &end, 0);
	if (errno || *end || !isdigit((unsigned char)*text)) {
		fprintf(stderr, "%s is \"%s\", but must be a whole number\n",
			name, text);
		exit(EXIT_FAILURE);
	}
	return value;
}

uint64_t test_seed(void)
{
	return number_from_environment("TEST_SEED", DEFAULT_SEED);
}

size_t test_rounds(size_t rounds)
{
	size_t slowdown = number_from_environment("TEST_SLOWDOWN", 1);

	return slowdown ? (rounds + slowdown - 1) / slowdown : rounds;
}

uint64_t rng_next(struct rng *rng)
{
	uint64_t bits = rng->state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

struct rng rng_for(uint64_t stream)
{
	struct rng rng = { test_seed() };

	rng.state = rng_next(&rng) + stream;
	rng.state = rng_next(&rng);
	return rng;
}

size_t rng_below(struct rng *rng, size_t bound)
{
	return rng_next(rng) % bound;
}

size_t rng_between(struct rng *rng, size_t low, size_t high)
{
	return low + rng_below(rng, high - low + 1);
}

bool rng_one_in(struct rng *rng, size_t n)
{
	return rng_below(rng, n) == 0;
}
