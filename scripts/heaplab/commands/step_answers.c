/* The output of "heaplab step --json", and the table of an exercise's answers. */
#include "step_answers.h"

#include <string.h>

#include "lib/output.h"
#include "stepping/print_writes.h"

#define CELL_SIZE 96

static const char *result_of(const struct trace *trace, const struct step *step)
{
	static const char *const results[] = {
		[EFFECT_NONE] = "nothing",    [EFFECT_PLACED] = "placed",
		[EFFECT_RESIZED] = "resized", [EFFECT_MOVED] = "moved",
		[EFFECT_FREED] = "freed",     [EFFECT_REFUSED] = "fails",
	};

	if (!step)
		return "fault";
	return step->effect == EFFECT_REFUSED && trace->hole_count
		       ? "waits"
		       : results[step->effect];
}

static void put_number(const char *name, size_t value, bool is_known)
{
	if (is_known)
		printf(", \"%s\": %zu", name, value);
	else
		printf(", \"%s\": null", name);
}

void put_step_object(const struct player *player, const struct request *request,
		     const struct step *step, bool is_first)
{
	const struct trace *trace = player->replay.trace;
	const struct step did = step ? *step : (struct step){ 0 };

	printf("%s\n  {\"request\": %td, \"line\": %u, \"text\": ",
	       is_first ? "" : ",", request - trace->requests + 1,
	       (unsigned int)request->line);
	put_json_string(stdout, format_request(trace, request).text);
	printf(", \"engine\": ");
	put_json_string(stdout, player->replay.engine.name);
	printf(", \"result\": \"%s\"", result_of(trace, step));
	put_number("hole", did.hole, did.hole);
	put_number("offset", did.placed.offset, did.placed.allocated);
	put_number("size", did.placed.allocated, did.placed.allocated);
	put_number("freed_offset", did.freed.offset, did.freed.free);
	put_number("freed_size", did.freed.free, did.freed.free);
	put_number("footprint", player_totals(player)->footprint, step);
	if (player_has_writes(player))
		put_writes_fields(&player->writes,
				  (size_t)(request - trace->requests) + 1);
	else if (player->kind == PLAYER_ALLOCATOR)
		printf(", \"writes\": null, \"other_writes\": null");
	else
		printf(", \"writes\": [], \"other_writes\": []");
	putchar('}');
}

/* Returns its length. */
static int format_answer(char cell[CELL_SIZE], const struct trace *trace,
			 const struct answer *answer)
{
	if (!answer->hole)
		return snprintf(cell, CELL_SIZE, "waits");
	return snprintf(
		cell, CELL_SIZE, "%s %zu (%s)", hole_word(trace), answer->hole,
		format_size(trace, trace->holes[answer->hole - 1]).text);
}

static int wider(int a, int b)
{
	return a > b ? a : b;
}

void put_answer_table(const struct answer *answers, size_t count,
		      const struct player *players, size_t player_count)
{
	const struct trace *trace = players->replay.trace;
	int front = (int)strlen("Answers"), width = 0;
	char cell[CELL_SIZE];

	for (size_t i = 0; i < count; i++) {
		width = wider(width, format_answer(cell, trace, &answers[i]));
		front = wider(
			front,
			(int)strlen(format_request(trace, answers[i].request)
					    .text));
	}
	for (size_t i = 0; i < player_count; i++)
		width = wider(width, (int)strlen(basename(
					     players[i].replay.engine.name)));

	printf("\n%-*s", front, "Answers");
	for (size_t i = 0; i < player_count; i++)
		printf("   %-*s", i + 1 < player_count ? width : 0,
		       basename(players[i].replay.engine.name));
	for (size_t i = 0; i < count; i++) {
		if (i % player_count == 0)
			printf("\n%-*s", front,
			       format_request(trace, answers[i].request).text);
		format_answer(cell, trace, &answers[i]);
		printf("   %-*s", ((i + 1) % player_count) ? width : 0, cell);
	}
	putchar('\n');
}
