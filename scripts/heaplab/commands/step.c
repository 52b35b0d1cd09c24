/* heaplab step: draws the heap in the terminal after each request. */
#include <stdlib.h>
#include <string.h>

#include "step_answers.h"
#include "lib/array.h"
#include "lib/progress.h"
#include "lib/output.h"
#include "comparison.h"
#include "stepping/frame.h"
#include "stepping/print_writes.h"

struct session {
	struct trace trace;
	struct comparison comparison;
	size_t from, to; /* the requests shown, counted from 1 */
	bool is_json;
	FILE *keyboard; /* NULL unless it pauses */
	struct style style;

	struct frame frames[MAX_PLAYERS];
	size_t object_count;
	struct answer *answers;
	size_t answer_count;
};

static const char *label_of(const struct player *player)
{
	return short_name(player->replay.engine.name);
}

static bool are_same(const struct frame *a, const struct frame *b)
{
	if (a->snapshot.count != b->snapshot.count ||
	    strcmp(a->description.text, b->description.text))
		return false;
	for (size_t i = 0; i < a->snapshot.count; i++) {
		const struct snapshot_block *x = &a->snapshot.blocks[i];
		const struct snapshot_block *y = &b->snapshot.blocks[i];

		if (x->size != y->size || x->is_free != y->is_free ||
		    x->id != y->id)
			return false;
	}
	return true;
}

static void note_answers(struct session *session, const struct request *request)
{
	session->answers = array_reserve(session->answers,
					 session->answer_count + MAX_PLAYERS,
					 sizeof(*session->answers));
	for (size_t i = 0; i < session->comparison.count; i++)
		session->answers[session->answer_count++] =
			(struct answer){ request,
					 session->frames[i].step.hole };
}

static void show_heading(const struct session *session, size_t number)
{
	const struct request *request = &session->trace.requests[number - 1];
	const char *caption = texts_find(&session->trace.captions, number);

	putchar('\n');
	if (caption)
		draw_caption(&session->style, caption);
	printf("%zu. %s   (line %u)\n", number,
	       format_request(&session->trace, request).text,
	       (unsigned int)request->line);
}

static void show_player(const struct session *session, size_t index,
			size_t number, const char *label)
{
	const struct player *player = &session->comparison.players[index];
	const struct frame *frame = &session->frames[index];
	const bool has_fault = number > player->length;

	if (has_fault)
		printf("  %s FAULT: %s\n", label, player->outcome.cause);
	else
		frame_draw(frame, &session->style, label);
	if (!player_has_writes(player))
		return;
	print_stores(&session->style, &player->writes, number);
	if (!has_fault)
		print_words(&session->style, &player->writes, &frame->snapshot,
			    frame->focus);
}

/* While the strategies agree, one row stands for all of them. */
static void show_request(struct session *session, size_t number)
{
	const struct request *request = &session->trace.requests[number - 1];
	struct player *players = session->comparison.players;
	struct frame *frames = session->frames;
	size_t count = session->comparison.count;
	bool all_agree = count >= FIT_COUNT, has_fault = false;

	for (size_t i = 0; i < count; i++) {
		if (number <= players[i].length)
			frame_play(&frames[i], &players[i], request);
		else
			has_fault = true;
		all_agree &= !has_fault && are_same(&frames[0], &frames[i]);
	}
	show_heading(session, number);
	for (size_t i = 0; i < (all_agree ? 1 : count); i++)
		show_player(session, i, number,
			    all_agree ? "all" : label_of(&players[i]));
	if (session->trace.hole_count && request->size && !has_fault)
		note_answers(session, request);
}

/* For a request that is skipped, or printed as JSON. */
static void pass_request(struct session *session, size_t number)
{
	const struct request *request = &session->trace.requests[number - 1];

	for (size_t i = 0; i < session->comparison.count; i++) {
		struct player *player = &session->comparison.players[i];
		bool has_fault = number > player->length;
		struct step step = { 0 };

		if (!has_fault)
			step = player_request(player, request);
		if (number >= session->from)
			put_step_object(player, request,
					has_fault ? NULL : &step,
					!session->object_count++);
	}
	if (number < session->from && number % PROGRESS_STRIDE == 0)
		progress_show("skipping", number, session->from);
}

static bool wants_more(const struct session *session)
{
	char answer[16];

	if (!session->keyboard)
		return !ferror(stdout);
	fflush(stdout);
	fputs("[Enter: next, q: quit] ", stderr);
	return fgets(answer, sizeof(answer), session->keyboard) &&
	       answer[0] != 'q';
}

static void show_given_heap(struct session *session)
{
	struct comparison *comparison = &session->comparison;
	struct snapshot *snapshot = &session->frames[0].snapshot;

	player_snapshot(&comparison->players[comparison->count - 1], snapshot);
	putchar('\n');
	draw_snapshot(&session->style, "given", snapshot, NO_FOCUS);
}

static void show_initialisation(const struct session *session)
{
	for (size_t i = 0; session->from <= 1 && i < session->comparison.count;
	     i++) {
		const struct player *player = &session->comparison.players[i];
		struct write_range range =
			writes_of_request(&player->writes, 0);

		if (range.first == range.end)
			continue;
		printf("\nInitialising %s\n", label_of(player));
		print_stores(&session->style, &player->writes, 0);
	}
}

static void print_legend(struct session *session)
{
	const char *caption = texts_find(&session->trace.captions, 0);

	puts("|=ID:SIZE=| is allocated, |..SIZE..| is a free hole, ^^^ marks the change.");
	for (size_t i = 0; i < session->comparison.count; i++) {
		const struct player *player = &session->comparison.players[i];
		int width = (int)strnlen(label_of(player), MAX_LABEL_WIDTH);

		if (width > session->style.label_width)
			session->style.label_width = width;
		if (player->kind == PLAYER_ALLOCATOR)
			printf("In %s, dots are a gap: headers, padding or free memory.\n",
			       label_of(player));
		if (player_has_writes(player))
			puts("[OFFSET:VALUE] is a word that it wrote there, and [OFFSET->OFFSET] a pointer.");
	}
	if (session->trace.has_partitions)
		puts("|| separates the partitions. A job takes a whole partition.");
	else if (session->trace.hole_count)
		puts("|| separates the given holes, which never merge with each other.");
	if (caption) {
		putchar('\n');
		draw_caption(&session->style, caption);
	}
	if (session->trace.hole_count)
		show_given_heap(session);
	show_initialisation(session);
}

static void print_totals(const struct trace *trace, const struct player *player)
{
	const struct totals *totals = player_totals(player);

	printf(player->kind < PLAYER_POLICY ? "%-5s fit" : "%s",
	       label_of(player));
	printf(": a heap of %s, with %s allocated",
	       format_size(trace, totals->footprint).text,
	       format_size(trace, totals->allocated).text);
	if (player->kind != PLAYER_ALLOCATOR)
		printf(" and %s free; largest hole %s",
		       format_size(trace, totals->footprint - totals->allocated)
			       .text,
		       format_size(trace, totals->largest_hole).text);
	putchar('\n');
}

static void print_summary(const struct session *session)
{
	const struct comparison *comparison = &session->comparison;

	putchar('\n');
	for (size_t i = 0; i < comparison->count; i++)
		print_totals(&session->trace, &comparison->players[i]);
	if (session->answer_count)
		put_answer_table(session->answers, session->answer_count,
				 comparison->players, comparison->count);
}

/* The steps end with the first fault. */
static size_t last_request(const struct session *session)
{
	size_t last = session->trace.count;

	for (size_t i = 0; i < session->comparison.count; i++)
		if (session->comparison.players[i].length < last)
			last = session->comparison.players[i].length + 1;
	return last;
}

static void show_steps(struct session *session)
{
	size_t last = last_request(session);

	if (session->is_json)
		putchar('[');
	else
		print_legend(session);
	for (size_t number = 1; number <= last; number++) {
		if (number == session->from)
			progress_clear();
		if (number < session->from || session->is_json) {
			pass_request(session, number);
			continue;
		}
		show_request(session, number);
		if (number < last && !wants_more(session))
			break;
	}
	if (session->is_json)
		puts(session->object_count ? "\n]" : "]");
	else
		print_summary(session);
}

static void parse_options(struct session *session, int argc, char **argv)
{
	static const struct option options[] = {
		COMPARISON_OPTIONS,
		{ "from", required_argument, NULL, 'f' },
		{ "to", required_argument, NULL, 't' },
		{ "width", required_argument, NULL, 'w' },
		{ "pause", no_argument, NULL, 'p' },
		{ "json", no_argument, NULL, 'j' },
		HELP_OPTION
	};
	bool pauses = false;
	int key;

	while ((key = next_option(argc, argv, ":h", options)) != -1) {
		if (comparison_option(&session->comparison, key))
			continue;
		if (key == 'f')
			session->from = option_count(1, MAX_REQUESTS);
		else if (key == 't')
			session->to = option_count(1, MAX_REQUESTS);
		else if (key == 'w')
			session->style.width =
				(int)option_count(MIN_WIDTH, MAX_WIDTH);
		else if (key == 'j')
			session->is_json = true;
		else
			pauses = true;
	}
	if (session->from > session->to)
		die_usage("--from %zu is after --to %zu", session->from,
			  session->to);
	/* Not standard input, which may be the trace. */
	if (pauses && !(session->keyboard = fopen("/dev/tty", "r")))
		die("--pause needs a terminal; leave it out in a script");
}

static int step_main(int argc, char **argv)
{
	struct session session = { .to = MAX_REQUESTS,
				   .style = style_of_stdout() };
	struct trace *trace = &session.trace;
	int status;

	parse_options(&session, argc, argv);
	if (!trace_load(trace, only_trace(argc, argv)))
		return EXIT_BAD_INPUT;
	if (session.from > trace->count)
		die("--from %zu is past the end: the trace has %zu request%s",
		    session.from, trace->count, plural(trace->count));
	if (trace->count > session.to)
		trace->count = session.to;
	session.style.trace = trace;
	comparison_start(&session.comparison, trace);
	show_steps(&session);
	status = comparison_finish(&session.comparison);

	for (size_t i = 0; i < MAX_PLAYERS; i++)
		array_free(session.frames[i].snapshot.blocks);
	array_free(session.answers);
	trace_release(trace);
	return status;
}

const struct command step_command = {
	.name = "step",
	.summary = "draw the heap in the terminal after each request",
	.main = step_main,
	.help = "Usage: heaplab step TRACE [OPTION]...\n"
		"Draw the heap after each request, and explain which holes (free blocks) were\n"
		"searched, split and merged.\n\n" COMPARISON_HELP
		"  --from N, --to N     show only this range of requests; the first is 1\n"
		"  --width COLUMNS      the drawing's width; default: the terminal's, or 80\n"
		"  --pause              wait for Enter after each request\n"
		"  --json               print an array with one object per request and engine\n\n"
		"Colour is used on a terminal, unless NO_COLOR is set.\n\n"
		"Example:\n"
		"  heaplab step tests/traces/split-and-merge.trace --heap-size 1024\n",
};
