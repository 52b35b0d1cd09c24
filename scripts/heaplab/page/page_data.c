/*
 * Writes the JSON data of the HTML page that "heaplab view" makes.
 *
 * Only changes are written, so the data grows with the requests and not with
 * the heap.
 */
#include "page_data.h"

#include <inttypes.h>

#include "lib/output.h"
#include "lib/progress.h"
#include "slab_data.h"

#define MAX_PAGE_WRITES 1000000

/* Above this, a JavaScript number is no longer exact. */
#define MAX_EXACT_NUMBER ((uint64_t)1 << 53)

static void put_requests(FILE *out, const struct trace *trace)
{
	uint32_t line = 0;

	fputs("\"requests\":[", out);
	for (size_t i = 0; i < trace->count; i++) {
		const struct request *request = &trace->requests[i];

		fprintf(out, "%s%u,%" PRIu32 ",", comma(i),
			(unsigned int)request->kind, request->slot);
		if (request->id < MAX_EXACT_NUMBER &&
		    !texts_find(&trace->names, request->id))
			fprintf(out, "%" PRIu64, request->id);
		else
			put_json_string(out,
					format_id(trace, request->id).text);
		fprintf(out, ",%zu,%u,%u", request->size,
			(unsigned int)request->unit,
			(unsigned int)(request->line - line));
		line = request->line;
	}
	fputs("]", out);
}

static void put_change(FILE *out, const struct change *change)
{
	if (change->allocated || change->free)
		fprintf(out, ",%zu,%zu,%zu", change->offset, change->allocated,
			change->free);
}

static void put_captions(FILE *out, const struct trace *trace)
{
	size_t count = 0;

	fputs("\"captions\":{", out);
	for (size_t number = 0; number <= trace->count; number++) {
		const char *caption = texts_find(&trace->captions, number);

		if (caption) {
			fprintf(out, "%s\"%zu\":", comma(count++), number);
			put_json_string(out, caption);
		}
	}
	fputs("}", out);
}

static void put_setting(FILE *out, const struct trace *trace,
			const struct rules *rules)
{
	fprintf(out,
		"\"setting\":{\"isExercise\":%d,\"unit\":%u,\"header\":%zu,\"merges\":%d,"
		"\"sizeStep\":%zu,\"hasPartitions\":%d,\"holes\":[",
		trace_is_exercise(trace), trace->largest_unit,
		rules->header_size, !rules->never_merges,
		size_step(rules, trace), trace->has_partitions);
	for (size_t i = 0; i < trace->hole_count; i++)
		fprintf(out, "%s%zu", comma(i), trace->holes[i]);
	fputs("]}", out);
}

static void put_step(FILE *out, const struct player *player,
		     const struct step *step)
{
	const struct totals *totals = player_totals(player);

	fprintf(out, "%d", step->effect);
	if (player->kind == PLAYER_ALLOCATOR) {
		fprintf(out, ",%zu,%zu,%zu", totals->footprint, totals->extent,
			step->placed.offset);
		return;
	}
	fprintf(out, ",%.0f", 1000 * totals->fragmentation);
	if (player->kind == PLAYER_BUDDY)
		fprintf(out, ",%zu,%zu", totals->footprint, step->split_size);
	if (player->replay.trace->hole_count)
		fprintf(out, ",%td",
			step->could_fit ? step->could_fit -
						  player->replay.trace->requests
					: -1);
	put_change(out, &step->placed);
	put_change(out, &step->freed);
}

/* A text is written in full once, and after that as the number of that text. */
static bool put_if_seen(FILE *out, struct slot_map *seen, uint64_t key,
			const char *sign)
{
	uint32_t number = slot_map_find(seen, key);

	if (number == NO_SLOT)
		slot_map_add(seen, key);
	else
		fprintf(out, "%s%" PRIu32, sign, number + 1);
	return number != NO_SLOT;
}

static void put_pointee(FILE *out, const struct symbol *variable)
{
	char text[sizeof(variable->name) + 1];

	snprintf(text, sizeof(text), "&%s", variable->name);
	fputs(",-1,", out);
	put_json_string(out, text);
	fputc(',', out);
}

static void put_write_value(FILE *out, const struct heap_write *write)
{
	const uint64_t value = write->access->value;

	if (write->target != NO_OFFSET)
		fprintf(out, ",%zu,0,", write->target);
	else if (write->pointee)
		put_pointee(out, write->pointee);
	else if (!has_value(write->access))
		fputs(",-1,-1,", out);
	else
		fprintf(out,
			value < MAX_EXACT_NUMBER ? ",-1,%" PRIu64 ","
						 : ",-1,\"%#" PRIx64 "\",",
			value);
}

static void put_source_line(FILE *out, const struct source_line *line)
{
	char text[NAME_MAX + 16] = "an unknown line";

	if (line)
		snprintf(text, sizeof(text), "%s:%u", short_name(line->file),
			 line->line);
	put_json_string(out, text);
}

static void put_writes(FILE *out, const struct player *player)
{
	const struct heap_writes *writes = &player->writes;
	struct slot_map places = { 0 }, lines = { 0 };
	uint32_t request = 0;

	if (!player_has_writes(player))
		return;
	if (writes->first_request || writes->count > MAX_PAGE_WRITES) {
		complain(
			"warning: %s makes too many stores for a page, so they are not shown; add --ops N to show only the first N requests",
			player->replay.engine.name);
		return;
	}
	fprintf(out, ",\"culprit\":%td,\"badOffset\":%td,\"writes\":[",
		writes->culprit ? writes->culprit - writes->items : -1,
		(ptrdiff_t)writes->bad_offset);
	for (size_t i = 0; i < writes->count; i++) {
		const struct heap_write *write = &writes->items[i];

		fprintf(out, "%s%" PRIu32 ",", comma(i),
			write->access->request - request);
		request = write->access->request;
		if (write->offset != NO_OFFSET)
			fprintf(out, "%zu", write->offset);
		else if (!put_if_seen(out, &places, write->access->address,
				      "-"))
			put_json_string(out, name_place(writes, write).text);
		fprintf(out, ",%" PRIu32, write->access->size);
		put_write_value(out, write);
		if (!put_if_seen(out, &lines, (uintptr_t)write->line, ""))
			put_source_line(out, write->line);
	}
	fputs("]", out);
	slot_map_clear(&places);
	slot_map_clear(&lines);
}

static void put_player(FILE *out, struct player *player)
{
	static const char *const kinds[] = {
		[PLAYER_FIRST] = "first",	  [PLAYER_BEST] = "best",
		[PLAYER_WORST] = "worst",	  [PLAYER_NEXT] = "next",
		[PLAYER_POLICY] = "policy",	  [PLAYER_BUDDY] = "buddy",
		[PLAYER_ALLOCATOR] = "allocator",
	};
	const struct trace *trace = player->replay.trace;

	fprintf(out, "{\"kind\":\"%s\",\"name\":", kinds[player->kind]);
	put_json_string(out, player->replay.engine.name);
	fputs(",\"fault\":", out);
	put_json_string(out,
			player_has_fault(player) ? player->outcome.cause : "");
	fputs(",\"explanation\":", out);
	put_json_string(out, player->diagnosis.explanation.text);
	put_writes(out, player);
	fprintf(out, ",\"firstFragmentation\":%.3f",
		player_totals(player)->fragmentation);
	fprintf(out, ",\"length\":%zu,\"size\":%zu,\"steps\":[", player->length,
		player_totals(player)->footprint);
	for (size_t i = 0; i < player->length; i++) {
		struct step step = player_request(player, &trace->requests[i]);

		fputs(comma(i), out);
		put_step(out, player, &step);
		if (i % PROGRESS_STRIDE == 0)
			progress_show(kinds[player->kind], i, trace->count);
	}
	fputs("]}", out);
}

void put_page_data(FILE *out, const struct trace *trace, struct player *players,
		   size_t player_count)
{
	fputs("{\"name\":", out);
	put_json_string(out, trace->name);
	fputs(",\n", out);
	put_setting(out, trace, &players->rules);
	fputs(",\n", out);
	put_captions(out, trace);
	fputs(",\n", out);
	put_requests(out, trace);
	fputs(",\n\"fits\":[", out);
	for (size_t i = 0; i < player_count; i++) {
		fputs(comma(i), out);
		put_player(out, &players[i]);
	}
	fputs("],\n", out);
	put_slab_data(out, trace);
	fputs("}", out);
	progress_clear();
}
