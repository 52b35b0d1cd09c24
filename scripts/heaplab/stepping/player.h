/*
 * Plays a trace on one engine, one request at a time.
 *
 * A library may crash, hang or print, so it goes through the whole trace first,
 * in a process of its own. An allocator's player then follows where its blocks
 * were seen, and a policy's repeats its answers to a real heap.
 */
#ifndef HEAPLAB_PLAYER_H
#define HEAPLAB_PLAYER_H

#include "buddy_heap.h"
#include "diagnosis/verdict.h"
#include "fit_heap.h"
#include "heap_writes.h"
#include "observed_heap.h"

enum player_kind {
	PLAYER_FIRST = HEAP_FIRST_FIT,
	PLAYER_BEST = HEAP_BEST_FIT,
	PLAYER_WORST = HEAP_WORST_FIT,
	PLAYER_NEXT,
	PLAYER_POLICY,
	PLAYER_BUDDY,
	PLAYER_ALLOCATOR
};

struct player {
	enum player_kind kind;
	struct replay replay;
	struct rules rules;
	struct outcome outcome;
	size_t length; /* the requests that it can do: all, but for a fault */

	/* @kind says which of these three is used. */
	struct fit_heap fit;
	struct buddy_heap buddy;
	struct observed_heap observed;

	struct diagnosis diagnosis; /* of an allocator */
	struct heap_writes writes;

	size_t *answers; /* of a policy, in memory shared with its process */
	size_t answers_size, next_answer;
};

/* @replay gives the trace, the engine and the timeout. @player must not move. */
void player_start(struct player *player, const struct replay *replay,
		  const struct rules *rules);
void player_stop(struct player *player);

struct step player_request(struct player *player,
			   const struct request *request);
void player_snapshot(const struct player *player, struct snapshot *snapshot);
const struct totals *player_totals(const struct player *player);

/* Whether it is known what the engine wrote. */
static inline bool player_has_writes(const struct player *player)
{
	return player->diagnosis.run.log;
}

static inline bool player_has_fault(const struct player *player)
{
	return player->outcome.verdict != VERDICT_VALID;
}

#endif /* HEAPLAB_PLAYER_H */
