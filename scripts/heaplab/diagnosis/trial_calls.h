/* Tries ways to call a user's functions, to find one with which they work. */
#ifndef HEAPLAB_TRIAL_CALLS_H
#define HEAPLAB_TRIAL_CALLS_H

#include "compiler/user_code.h"
#include "replay/replay.h"

/* The largest alignment at which @job is valid, up to its own; or 0. */
size_t find_valid_alignment(const struct replay *job);

/*
 * Runs @trace, or a few requests if it is NULL, with the calls of @named. If a
 * parameter works only with a number other than 0, that is written into
 * @named. Returns the alignment at which the code is valid, or 0.
 */
size_t try_calls(const struct user_code *code, struct named_calls *named,
		 const struct trace *trace);

/*
 * Like try_calls(), with the initialiser of @named and then with each other
 * function that could be one. @named gets the one that works.
 */
size_t try_initialisers(const struct user_code *code,
			struct named_calls *named);

/* Whether heaplab passes a number that it made up to the function of @role. */
bool has_made_up_number(const struct user_code *code, enum call_role role);

/* An allocator that was never initialised fails at its first block. */
bool fails_at_once(const struct replay *job, const struct outcome *outcome);

#endif /* HEAPLAB_TRIAL_CALLS_H */
