/* Plays a trace on one engine, one request at a time. See player.h. */
#include "player.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "engines/buddy_engine.h"
#include "lib/cli.h"
#include "lib/shared_memory.h"

/* A policy is asked again if the heap grows. */
#define ANSWERS_PER_REQUEST 2
#define NO_BLOCK SIZE_MAX

/* The player whose policy is being asked, in a process of its own. */
static struct player *asked;

static size_t *next_answer(struct player *player)
{
	return player->answers + player->next_answer++;
}

static size_t distance(const mem_block_t *head, const mem_block_t *block)
{
	return (size_t)((char *)block->start_addr - (char *)head->start_addr);
}

static const mem_block_t *record_answer(const mem_block_t *head,
					const heap_request_t *request)
{
	const mem_block_t *block = asked->replay.engine.policy(head, request);

	*next_answer(asked) = block ? distance(head, block) : NO_BLOCK;
	return block;
}

static const mem_block_t *repeat_answer(const mem_block_t *head,
					const heap_request_t *request)
{
	size_t answer = *next_answer(request->context);
	const mem_block_t *block = answer == NO_BLOCK ? NULL : head;

	while (block && distance(head, block) != answer)
		block = block->next;
	return block;
}

static void policy_pass(struct replay *replay, struct outcome *outcome)
{
	const struct trace *trace = replay->trace;

	if (!start_engine(replay, outcome))
		return;
	asked->replay.engine.policy = replay->engine.policy;
	fit_heap_start(&asked->fit, HEAP_FIRST_FIT, &asked->rules, trace);
	heap_set_policy(asked->fit.heap, record_answer, NULL);
	for (size_t i = 0; i < trace->count; i++) {
		outcome->request = i;
		fit_heap_request(&asked->fit, &trace->requests[i]);
	}
	outcome->verdict = VERDICT_VALID;
}

static void run_policy(struct player *player)
{
	player->kind = PLAYER_POLICY;
	player->answers_size =
		(player->length + 1) * ANSWERS_PER_REQUEST * sizeof(size_t);
	player->answers = shared_memory_create(player->answers_size);
	asked = player;
	replay_with(&player->replay, policy_pass, &player->outcome);
}

static void run_allocator(struct player *player)
{
	const struct trace *trace = player->replay.trace;

	if (trace->hole_count)
		die("%s is an allocator, so it cannot use the %ss of %s; remove that line from the trace, or give --library a placement policy",
		    player->replay.engine.name, hole_word(trace), trace->name);
	player->kind = PLAYER_ALLOCATOR;
	player->replay.observations = shared_region_create(
		(trace->count + 1) * sizeof(struct observation));
	if (!judge(&player->replay, &player->outcome, &player->diagnosis, true))
		exit(EXIT_BAD_INPUT);
}

static void run_library(struct player *player)
{
	struct outcome probe;

	player->replay.is_untimed = true;
	probe_engine(&player->replay.engine, &probe);
	if (probe.is_policy)
		run_policy(player);
	else
		run_allocator(player);
	if (player_has_fault(player))
		player->length = player->outcome.request == NO_REQUEST
					 ? 0
					 : player->outcome.request;
}

static void start_observing(struct player *player)
{
	observed_heap_start(&player->observed, player->replay.trace,
			    player->replay.observations.memory, player->length,
			    &player->diagnosis.run);
	if (player_has_writes(player))
		heap_writes_start(&player->writes, &player->diagnosis,
				  &player->observed);
}

void player_start(struct player *player, const struct replay *replay,
		  const struct rules *rules)
{
	const struct engine *engine = &replay->engine;

	*player = (struct player){
		.kind = engine->policy ? PLAYER_NEXT
				       : (enum player_kind)engine->strategy,
		.replay = *replay,
		.rules = *rules,
		.outcome.verdict = VERDICT_VALID,
		.length = replay->trace->count,
	};
	if (engine->start == buddy_engine.start) {
		player->kind = PLAYER_BUDDY;
		buddy_heap_start(&player->buddy, rules, replay->trace);
		return;
	}
	if (engine->library)
		run_library(player);
	if (player->kind == PLAYER_ALLOCATOR) {
		start_observing(player);
		return;
	}
	fit_heap_start(&player->fit, engine->strategy, rules, replay->trace);
	heap_set_policy(player->fit.heap,
			player->kind == PLAYER_POLICY ? repeat_answer
						      : engine->policy,
			player);
}

void player_stop(struct player *player)
{
	if (player->kind == PLAYER_ALLOCATOR)
		observed_heap_stop(&player->observed);
	else if (player->kind == PLAYER_BUDDY)
		buddy_heap_stop(&player->buddy);
	else
		fit_heap_stop(&player->fit);
	if (player->answers)
		munmap(player->answers, player->answers_size);
	heap_writes_stop(&player->writes);
	diagnosis_release(&player->diagnosis);
	shared_region_destroy(&player->replay.observations);
}

struct step player_request(struct player *player, const struct request *request)
{
	struct step step;

	if (player->kind == PLAYER_BUDDY)
		return buddy_heap_request(&player->buddy, request);
	if (player->kind != PLAYER_ALLOCATOR)
		return fit_heap_request(&player->fit, request);
	step = observed_heap_request(&player->observed, request);
	heap_writes_advance(
		&player->writes,
		(size_t)(request - player->replay.trace->requests) + 1, &step);
	return step;
}

void player_snapshot(const struct player *player, struct snapshot *snapshot)
{
	if (player->kind == PLAYER_ALLOCATOR)
		observed_heap_snapshot(&player->observed, snapshot);
	else if (player->kind == PLAYER_BUDDY)
		buddy_heap_snapshot(&player->buddy, snapshot);
	else
		fit_heap_snapshot(&player->fit, snapshot);
}

const struct totals *player_totals(const struct player *player)
{
	if (player->kind == PLAYER_BUDDY)
		return &player->buddy.totals;
	return player->kind == PLAYER_ALLOCATOR ? &player->observed.totals
						: &player->fit.totals;
}
