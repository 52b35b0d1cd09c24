/* The engines that "step" and "view" compare, and the options of both. */
#include "comparison.h"

#include <stdlib.h>
#include <string.h>

#include "diagnosis/reproduce.h"
#include "engines/buddy_engine.h"

bool comparison_option(struct comparison *comparison, int key)
{
	comparison->chosen.only_drawable = true;
	if (key == 's')
		comparison->rules.heap_size = option_heap_size();
	else if (key == 'H')
		comparison->rules.header_size = option_size(0, MAX_HEADER_SIZE);
	else if (key == 'R')
		comparison->rules.rounding = option_size(1, MAX_ROUNDING);
	else if (key == 'C')
		comparison->rules.never_merges = true;
	else if (key == 'T')
		comparison->timeout =
			(unsigned int)option_count(1, MAX_TIMEOUT);
	else
		return engine_option(&comparison->chosen, key);
	return true;
}

static void add_player(struct comparison *comparison,
		       const struct engine *engine, const struct trace *trace)
{
	const struct replay job = {
		.trace = trace,
		.engine = *engine,
		.timeout = comparison->timeout ? comparison->timeout
					       : DEFAULT_TIMEOUT,
	};

	if (comparison->count == MAX_PLAYERS)
		die_usage(
			"at most %d heaps can be drawn; name fewer engines or libraries",
			MAX_PLAYERS);
	player_start(&comparison->players[comparison->count++], &job,
		     &comparison->rules);
}

static bool is_chosen(const struct engine_list *chosen,
		      const struct engine *builtin)
{
	for (size_t i = 0; i < chosen->count; i++)
		if (chosen->engines[i].name == builtin->name)
			return true;
	return false;
}

/* The libraries come first; then the fits, once each and always in one order. */
void comparison_start(struct comparison *comparison, const struct trace *trace)
{
	struct engine_list *chosen = &comparison->chosen;

	if (comparison->rules.heap_size && trace->hole_count)
		die("%s lists its own %ss, so --heap-size cannot be used; leave that option out",
		    trace->name, hole_word(trace));
	chosen->only_drawable = true;
	if (!chosen->count)
		choose_builtins(chosen, (char[]){ "all" });
	if (!chosen->has_builtin)
		choose_builtins(chosen, (char[]){ "first,best" });
	prepare_engines(chosen);

	for (size_t i = 0; i < chosen->count; i++)
		if (chosen->engines[i].library)
			add_player(comparison, &chosen->engines[i], trace);
	for (size_t i = 0; i < BUILTIN_ENGINE_COUNT; i++)
		if (is_chosen(chosen, &builtin_engines[i]))
			add_player(comparison, &builtin_engines[i], trace);
	if (is_chosen(chosen, &buddy_engine))
		add_player(comparison, &buddy_engine, trace);
}

/* run keeps to no exercise and no rules. Only a policy sees those. */
static bool can_run_repeat(const struct player *player)
{
	return player->kind != PLAYER_POLICY ||
	       !(trace_is_exercise(player->replay.trace) ||
		 player->rules.heap_size || player->rules.header_size ||
		 player->rules.rounding || player->rules.never_merges);
}

int comparison_finish(struct comparison *comparison)
{
	int status = EXIT_SUCCESS;

	for (size_t i = 0; i < comparison->count; i++) {
		struct player *player = &comparison->players[i];

		if (player_has_fault(player)) {
			report_fault(&player->replay, &player->outcome);
			fputs(player->diagnosis.explanation.text, stderr);
			if (can_run_repeat(player))
				help_to_reproduce(&player->replay,
						  &player->outcome);
			else
				complain(
					"the trace was not shrunk, because 'heaplab run' cannot reproduce this exercise's heap or these options");
			suggest_alignment(&player->replay, &player->outcome);
			status = EXIT_FAULT;
		}
		player_stop(player);
	}
	engine_list_release(&comparison->chosen);
	return status;
}
