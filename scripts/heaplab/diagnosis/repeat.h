/* Repeats a replay, on the same build of a user's code or on another. */
#ifndef HEAPLAB_REPEAT_H
#define HEAPLAB_REPEAT_H

#include "replay/replay.h"

/* A silent copy of @job on another build. It has its own observations, if any. */
struct replay replay_on_build(const struct replay *job,
			      const struct library *build);

/*
 * Runs the pass that ended as @expected again, and fills in @outcome. Returns
 * whether it ends in the same way, at the same request.
 */
bool ends_the_same_way(const struct replay *job, const struct outcome *expected,
		       struct outcome *outcome);

/*
 * Whether @job ends in @fault each time that it is repeated, and is valid each
 * time when -O0 is the only difference.
 */
bool depends_on_optimisation(const struct replay *job,
			     const struct outcome *fault);

#endif /* HEAPLAB_REPEAT_H */
