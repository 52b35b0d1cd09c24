/* Repeats a replay, on the same build of a user's code or on another. */
#include "repeat.h"

#include "compiler/user_code.h"

/* The request is known to hang, so there is no need to wait for long. */
#define HANG_TICKS (2 * TICKS_PER_SECOND)

/* In a single comparison, a random fault could seem to depend on the build. */
#define COMPARISON_COUNT 3

struct replay replay_on_build(const struct replay *job,
			      const struct library *build)
{
	struct replay copy = *job;

	copy.engine.library = build;
	copy.is_silent = true;
	if (job->observations.memory)
		copy.observations =
			shared_region_create(job->observations.size);
	return copy;
}

static struct replay with_short_wait(const struct replay *job,
				     const struct outcome *expected)
{
	struct replay copy = *job;

	if (is_fault_of_kind(expected, "hang") &&
	    copy.timeout * TICKS_PER_SECOND > HANG_TICKS)
		copy.timeout_ticks = HANG_TICKS;
	return copy;
}

bool ends_the_same_way(const struct replay *job, const struct outcome *expected,
		       struct outcome *outcome)
{
	const struct replay trial = with_short_wait(job, expected);

	replay_pass(&trial, expected->pass, outcome);
	if (expected->verdict == VERDICT_VALID)
		return outcome->verdict == VERDICT_VALID;
	return is_fault_of_kind(outcome, expected->cause) &&
	       outcome->request == expected->request;
}

bool depends_on_optimisation(const struct replay *job,
			     const struct outcome *fault)
{
	const struct library *build = user_code_build(
		job->engine.code, BUILD_UNOPTIMISED, is_32_bit(&job->engine));
	struct replay optimised = with_short_wait(job, fault), unoptimised;
	struct outcome outcome;

	if (!build)
		return false;
	optimised.observations.memory = NULL;
	optimised.is_silent = true;
	optimised.is_untimed = fault->pass != PASS_TIMED;
	unoptimised = replay_on_build(&optimised, build);
	for (int i = 0; i < COMPARISON_COUNT; i++) {
		replay(&unoptimised, &outcome);
		if (outcome.verdict != VERDICT_VALID ||
		    !ends_the_same_way(&optimised, fault, &outcome))
			return false;
	}
	return true;
}
