/*
 * The last pass over a trace, which measures an engine's throughput.
 *
 * It counts processor time, so other work on the machine does not slow the
 * result. The first round over the trace pays for page faults, so more rounds
 * follow. They are timed in batches, because reading the clock is a system
 * call that takes longer than a short trace. The best batch counts.
 */
#include <time.h>

#include "lib/array.h"
#include "lib/progress.h"
#include "perform.h"
#include "replay.h"

#define MIN_BATCH_SECONDS 0.004
#define BATCH_COUNT 3
/* A slow engine gets no further batch after this much time has been used. */
#define MAX_PROCESSOR_SECONDS 0.5
#define MAX_ELAPSED_SECONDS 1.0

struct timer {
	const struct replay *replay;
	struct outcome *outcome;
	struct live_block *blocks;
	uint32_t *left_live; /* the slots that the trace does not free */
	size_t left_count;
};

static double processor_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Returns NULL, or what went wrong. */
static const char *play_trace(const struct timer *timer)
{
	const struct trace *trace = timer->replay->trace;

	for (size_t i = 0; i < trace->count; i++) {
		const struct request *request = &trace->requests[i];
		const char *failure;

		publish_progress(timer->outcome, i);
		failure = perform(&timer->replay->engine, request,
				  &timer->blocks[request->slot]);
		if (failure)
			return failure;
	}
	return NULL;
}

static void find_blocks_left(struct timer *timer)
{
	for (uint32_t slot = 0; slot < timer->replay->trace->slot_count; slot++)
		if (timer->blocks[slot].start)
			timer->left_live[timer->left_count++] = slot;
}

static void free_blocks_left(const struct timer *timer)
{
	for (size_t i = 0; i < timer->left_count; i++) {
		struct live_block *block = &timer->blocks[timer->left_live[i]];

		if (block->start)
			timer->replay->engine.release(block->start,
						      block->size);
		*block = (struct live_block){ 0 };
	}
}

static void note_rate(const struct timer *timer, double requests,
		      double seconds)
{
	double *best = &timer->outcome->measures.ops_per_second;

	if (seconds > 0 && requests / seconds > *best)
		*best = requests / seconds;
}

/* Returns the seconds used, or -1 if the engine failed, as when it is full. */
static double time_batch(const struct timer *timer, size_t rounds)
{
	size_t requests = timer->replay->trace->count + timer->left_count;
	double start = processor_seconds(), seconds;

	for (size_t i = 0; i < rounds; i++) {
		free_blocks_left(timer);
		if (play_trace(timer))
			return -1;
	}
	seconds = processor_seconds() - start;
	note_rate(timer, (double)rounds * (double)requests, seconds);
	return seconds;
}

void timed_pass(struct replay *replay, struct outcome *outcome)
{
	const struct trace *trace = replay->trace;
	struct timer timer = {
		.replay = replay,
		.outcome = outcome,
		.blocks = array_new(trace->slot_count, sizeof(*timer.blocks)),
		.left_live = array_new(trace->slot_count, sizeof(uint32_t)),
	};
	double start, deadline;
	const char *failure;
	size_t rounds = 1;

	if (!start_engine(replay, outcome))
		return;
	deadline = seconds_now() + MAX_ELAPSED_SECONDS;
	start = processor_seconds();
	failure = play_trace(&timer);
	note_rate(&timer, (double)trace->count, processor_seconds() - start);
	if (failure) {
		fault(outcome, "%s", failure);
		return;
	}

	/* The trace asks for one round, so nothing after it can be a fault. */
	outcome->verdict = VERDICT_VALID;
	find_blocks_left(&timer);
	for (int batches = 0;
	     batches < BATCH_COUNT && seconds_now() < deadline &&
	     processor_seconds() - start < MAX_PROCESSOR_SECONDS;) {
		double seconds = time_batch(&timer, rounds);

		if (seconds < 0)
			return;
		if (seconds < MIN_BATCH_SECONDS)
			rounds *= 2;
		else
			batches++;
	}
}
