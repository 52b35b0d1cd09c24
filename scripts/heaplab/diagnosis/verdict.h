/* Decides whether a user's allocator is faulty, and if so explains the fault. */
#ifndef HEAPLAB_VERDICT_H
#define HEAPLAB_VERDICT_H

#include "explain.h"

struct diagnosis {
	struct logged_run run;
	struct explanation explanation;
};

/*
 * Replays @job, which runs a user's code. Code that turns out to be for 32 bits
 * is run so, and @job is changed to match. With @wants_log, the stores of a
 * valid allocator are logged too. Release @diagnosis afterwards.
 *
 * Returns false, after saying why, if no verdict can be given.
 */
bool judge(struct replay *job, struct outcome *outcome,
	   struct diagnosis *diagnosis, bool wants_log);
void diagnosis_release(struct diagnosis *diagnosis);

/* If the fault is only one of alignment, prints the command that allows it. */
void suggest_alignment(const struct replay *job, const struct outcome *outcome);

#endif /* HEAPLAB_VERDICT_H */
