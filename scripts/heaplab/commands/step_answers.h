/* The output of "heaplab step --json", and the table of an exercise's answers. */
#ifndef HEAPLAB_STEP_ANSWERS_H
#define HEAPLAB_STEP_ANSWERS_H

#include "stepping/player.h"

/* One object of "step --json". @step is NULL for the request that had a fault. */
void put_step_object(const struct player *player, const struct request *request,
		     const struct step *step, bool is_first);

/* What a request of an exercise with holes got. */
struct answer {
	const struct request *request;
	size_t hole; /* 0: it waits */
};

/* @answers has a row for each request, of one answer for each player. */
void put_answer_table(const struct answer *answers, size_t count,
		      const struct player *players, size_t player_count);

#endif /* HEAPLAB_STEP_ANSWERS_H */
