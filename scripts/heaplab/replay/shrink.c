/*
 * Reduces a failing trace to the few requests that cause the fault.
 *
 * Tries an edit of a range of the trace, and keeps the result if it fails in
 * the same way. The ranges halve, down to single requests.
 */
#include "shrink.h"

#include "lib/array.h"
#include "lib/progress.h"
#include "library/library.h"

/* After this long, the smallest trace so far will do. */
#define MAX_SECONDS 10
/* A trial counts as a hang after so many ticks. The last one gets more. */
#define TRIAL_TICKS 2
#define LAST_TICKS (2 * TICKS_PER_SECOND)

/* Blocks of one small size can stand in for each other, so that more can go. */
#define PLAIN_SIZE 16
/* From so few requests on, any two are tried together. */
#define MAX_PAIRED 64

struct edit {
	enum {
		DROP_REQUESTS,
		DROP_BLOCKS,
		MAKE_SIZES_PLAIN
	} kind;
	size_t first, end; /* places in the trace; for DROP_BLOCKS, slots */
	size_t other;	   /* one more of those, if it is not 0 */
};

struct shrinker {
	struct replay replay;
	const struct outcome *fault; /* of the whole trace */
	struct trace best, trial;
	double deadline;
};

static bool touches(const struct edit *edit, size_t place, uint32_t slot)
{
	size_t key = edit->kind == DROP_BLOCKS ? slot : place;

	return (key >= edit->first && key < edit->end) ||
	       (key && key == edit->other);
}

/*
 * Copies the first @count requests. Each block gets an id and a slot of its own,
 * in order, so any copy is a possible trace. Returns whether @edit changed it.
 */
static bool copy_edited(struct trace *to, const struct trace *from,
			size_t count, struct edit edit)
{
	bool has_changed = false;
	uint32_t *new_slot = array_new(from->slot_count, sizeof(*new_slot));

	to->count = 0;
	to->slot_count = NULL_SLOT + 1;
	for (size_t i = 0; i < count; i++) {
		struct request request = from->requests[i];
		uint32_t *slot = &new_slot[request.slot];
		bool is_free = request.kind == REQUEST_FREE;
		bool is_touched = touches(&edit, i, request.slot);

		if ((is_touched && edit.kind != MAKE_SIZES_PLAIN) ||
		    (is_free && request.slot != NULL_SLOT && !*slot))
			continue;
		if (is_touched && request.size > PLAIN_SIZE) {
			request.size = PLAIN_SIZE;
			has_changed = true;
		}
		if (!is_free && !*slot) {
			*slot = (uint32_t)to->slot_count++;
			request.kind = REQUEST_ALLOC;
		}
		request.slot = *slot;
		request.id = *slot ? *slot - NULL_SLOT - 1 : 0;
		to->requests[to->count++] = request;
		if (is_free)
			*slot = NULL_SLOT;
	}
	array_free(new_slot);
	return has_changed || to->count < count;
}

static bool fails_the_same_way(struct shrinker *shrinker, struct trace *trace)
{
	struct outcome outcome;

	shrinker->replay.trace = trace;
	replay_pass(&shrinker->replay, shrinker->fault->pass, &outcome);
	if (!is_fault_of_kind(&outcome, shrinker->fault->cause) ||
	    outcome.request == NO_REQUEST)
		return false;
	trace->count = outcome.request + 1;
	return true;
}

static bool try_edit(struct shrinker *shrinker, struct edit edit)
{
	struct trace best = shrinker->best;

	progress_show("shrinking", best.count, 0);
	if (seconds_now() > shrinker->deadline ||
	    !copy_edited(&shrinker->trial, &best, best.count, edit) ||
	    !fails_the_same_way(shrinker, &shrinker->trial))
		return false;
	shrinker->best = shrinker->trial;
	shrinker->trial = best;
	return true;
}

/* These two return whether any edit was kept. */
static bool try_ranges(struct shrinker *shrinker, int kind)
{
	bool has_kept = false;

	for (size_t length = shrinker->best.count; length; length /= 2) {
		for (size_t at = 0; at <= shrinker->best.count;) {
			if (try_edit(shrinker,
				     (struct edit){ kind, at, at + length, 0 }))
				has_kept = true;
			else
				at += length;
		}
	}
	return has_kept;
}

static bool try_pairs(struct shrinker *shrinker)
{
	size_t count = shrinker->best.count;

	for (size_t a = 0; a < count && count <= MAX_PAIRED; a++)
		for (size_t b = a + 1; b < count; b++)
			if (try_edit(shrinker, (struct edit){ DROP_REQUESTS, a,
							      a + 1, b }))
				return true;
	return false;
}

/* The 32-bit runner takes a while to start, above all under an emulator. */
static unsigned int trial_ticks(const struct replay *replay)
{
	return is_32_bit(&replay->engine) ? TICKS_PER_SECOND : TRIAL_TICKS;
}

static void search(struct shrinker *shrinker)
{
	shrinker->deadline = seconds_now() + MAX_SECONDS;
	shrinker->replay.timeout_ticks = trial_ticks(&shrinker->replay);
	while (try_ranges(shrinker, DROP_REQUESTS) ||
	       try_ranges(shrinker, DROP_BLOCKS) ||
	       try_ranges(shrinker, MAKE_SIZES_PLAIN) || try_pairs(shrinker))
		;
	progress_clear();
}

bool shrink(const struct replay *replay, const struct outcome *outcome,
	    struct trace *small)
{
	struct shrinker shrinker = { .replay = *replay, .fault = outcome };
	bool is_hang = is_fault_of_kind(outcome, "hang");
	size_t count = outcome->request + 1;
	bool comes_again;

	shrinker.replay.is_silent = true;
	shrinker.replay.observations.memory = NULL;
	if (is_hang)
		shrinker.replay.timeout_ticks = trial_ticks(replay);
	shrinker.best = (struct trace){
		.name = "",
		.requests = array_new(count, sizeof(struct request)),
		.peak_payload =
			replay->trace->peak_payload, /* sizes an arena */
	};
	shrinker.trial = shrinker.best;
	shrinker.trial.requests = array_new(count, sizeof(struct request));
	copy_edited(&shrinker.best, replay->trace, count, (struct edit){ 0 });

	comes_again = fails_the_same_way(&shrinker, &shrinker.best);
	if (comes_again)
		search(&shrinker);

	/* On a busy machine, a slow trial may have passed for a hang. */
	shrinker.replay.timeout_ticks =
		replay->timeout > 1 ? LAST_TICKS : TICKS_PER_SECOND;
	if (comes_again && is_hang &&
	    !fails_the_same_way(&shrinker, &shrinker.best))
		copy_edited(&shrinker.best, replay->trace, count,
			    (struct edit){ 0 });
	trace_release(&shrinker.trial);
	*small = shrinker.best;
	return comes_again;
}
