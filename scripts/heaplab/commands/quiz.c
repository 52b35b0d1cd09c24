/* heaplab quiz: a placement exercise, with answers from the real heap. */
#include <inttypes.h>
#include <stdlib.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "stepping/frame.h"
#include "lib/random.h"

/* The heap begins as blocks that fill it; freeing every other leaves holes. */
#define HOLES 4
#define FIRST_BLOCKS (2 * HOLES)
#define SETUP (FIRST_BLOCKS + HOLES)

/* Then come allocations, and in their midst one free. */
#define QUESTIONS 5
#define FREE_QUESTION 2

#define UNIT ((size_t)MEM_BLOCK_ALIGNMENT)
#define FAILS SIZE_MAX

struct quiz {
	uint64_t seed;
	struct request requests[SETUP + QUESTIONS];
	struct trace trace;
	size_t answers[QUESTIONS][FIT_COUNT]; /* offsets, or FAILS */
};

static void add(struct quiz *quiz, enum request_kind kind, uint32_t id,
		size_t size)
{
	quiz->requests[quiz->trace.count++] = (struct request){
		.id = id, .size = size, .slot = NULL_SLOT + 1 + id, .kind = kind
	};
}

/* The blocks that stay have the ids from 0, and the questions' follow. */
static void generate_quiz(struct quiz *quiz, uint64_t *random)
{
	uint32_t next_id = HOLES;

	quiz->trace = (struct trace){ .requests = quiz->requests,
				      .slot_count = SETUP + QUESTIONS };
	for (uint32_t i = 0; i < HOLES; i++) {
		size_t hole = UNIT * random_between(random, 4, 24);
		size_t block = UNIT * random_between(random, 3, 9);

		add(quiz, REQUEST_ALLOC, HOLES + i, hole);
		add(quiz, REQUEST_ALLOC, i, block);
		quiz->trace.heap_size += hole + block;
	}
	for (uint32_t i = 0; i < HOLES; i++)
		add(quiz, REQUEST_FREE, HOLES + i, 0);

	for (int i = 0; i < QUESTIONS; i++)
		if (i == FREE_QUESTION)
			add(quiz, REQUEST_FREE,
			    (uint32_t)random_between(random, 0, HOLES - 2), 0);
		else
			add(quiz, REQUEST_ALLOC, next_id++,
			    UNIT * random_between(random, 3, 8 + 4 * i));
}

static void set_up(const struct quiz *quiz, struct player *player, int fit)
{
	const struct replay job = { .trace = &quiz->trace,
				    .engine = builtin_engines[fit] };

	player_start(player, &job, &(struct rules){ 0 });
	for (int i = 0; i < SETUP; i++)
		player_request(player, &quiz->requests[i]);
}

static void solve(struct quiz *quiz, int fit)
{
	struct player player;

	set_up(quiz, &player, fit);
	for (int i = 0; i < QUESTIONS; i++) {
		struct step step =
			player_request(&player, &quiz->requests[SETUP + i]);

		if (step.effect == EFFECT_PLACED)
			quiz->answers[i][fit] = step.placed.offset;
		else if (step.effect == EFFECT_FREED)
			quiz->answers[i][fit] = step.freed.free;
		else
			quiz->answers[i][fit] = FAILS;
	}
	player_stop(&player);
}

/* Worth setting: somewhere all three differ, and at most one answer fails. */
static bool is_instructive(const struct quiz *quiz)
{
	bool all_differ = false;
	int failures = 0;

	for (int i = 0; i < QUESTIONS; i++) {
		const size_t *row = quiz->answers[i];

		if (row[0] != row[1] && row[1] != row[2] && row[0] != row[2])
			all_differ = true;
		for (int fit = 0; fit < FIT_COUNT; fit++)
			failures += row[fit] == FAILS;
	}
	return all_differ && failures <= 1;
}

static void print_heap(const struct quiz *quiz, const struct style *style)
{
	struct snapshot snapshot = { 0 };
	struct player player;

	set_up(quiz, &player, HEAP_FIRST_FIT);
	player_snapshot(&player, &snapshot);
	draw_snapshot(style, "", &snapshot, NO_FOCUS);
	printf("\n  offset  size\n");
	for (size_t i = 0; i < snapshot.count; i++) {
		const struct snapshot_block *block = &snapshot.blocks[i];

		printf("  %6zu  %4zu  ", block->offset, block->size);
		if (block->is_free)
			puts("free");
		else
			printf("block %" PRIu64 "\n", block->id);
	}
	array_free(snapshot.blocks);
	player_stop(&player);
}

static void print_question(const struct quiz *quiz, int i)
{
	const struct request *request = &quiz->requests[SETUP + i];

	if (request->kind == REQUEST_FREE)
		printf("  %d. free block %" PRIu64 " %-21s", i + 1, request->id,
		       "(size of the hole)");
	else
		printf("  %d. allocate %3zu as block %" PRIu64 " %-10s", i + 1,
		       request->size, request->id, "(offset)");
}

static void print_table(const struct quiz *quiz, bool with_answers)
{
	printf("\n%39s", "");
	for (int fit = 0; fit < FIT_COUNT; fit++)
		printf("%7s fit", builtin_engines[fit].name);
	putchar('\n');
	for (int i = 0; i < QUESTIONS; i++) {
		print_question(quiz, i);
		for (int fit = 0; fit < FIT_COUNT; fit++)
			if (!with_answers)
				printf("%11s", "________");
			else if (quiz->answers[i][fit] == FAILS)
				printf("%11s", "fails");
			else
				printf("%11zu", quiz->answers[i][fit]);
		putchar('\n');
	}
}

static void print_exercise(const struct quiz *quiz, const struct style *style)
{
	printf("Placement quiz %" PRIu64 "\n\n"
	       "A heap of %zu bytes, which cannot grow, holds these blocks:\n\n",
	       quiz->seed, quiz->trace.heap_size);
	print_heap(quiz, style);
	puts("\nBlocks have no headers. An allocation takes the start of the hole it chooses,\n"
	     "and ties go to the lowest offset. A freed block merges at once with its free\n"
	     "neighbours.\n\n"
	     "Carry out these requests in order, once for each strategy. For an allocation,\n"
	     "give the block's offset, or \"fails\". For the free, give the size of the hole\n"
	     "that results.");
	print_table(quiz, false);
}

static void print_key(const struct quiz *quiz, const struct style *style)
{
	puts("\nAnswer key");
	print_table(quiz, true);
	for (int fit = 0; fit < FIT_COUNT; fit++) {
		struct frame frame = { 0 };
		struct player player;

		printf("\nWorked answers for %s fit\n",
		       builtin_engines[fit].name);
		set_up(quiz, &player, fit);
		for (int i = 0; i < QUESTIONS; i++) {
			const struct request *request =
				&quiz->requests[SETUP + i];

			printf("\n%d. %s\n", i + 1, request_text(request).text);
			frame_play(&frame, &player, request);
			frame_draw(&frame, style, builtin_engines[fit].name);
		}
		array_free(frame.snapshot.blocks);
		player_stop(&player);
	}
}

static void print_trace(const struct quiz *quiz)
{
	printf("# Placement quiz %" PRIu64
	       ": to begin at the questions, step it with --from %d\n"
	       "version 2\nheap %zu\n",
	       quiz->seed, SETUP + 1, quiz->trace.heap_size);
	for (size_t i = 0; i < quiz->trace.count; i++) {
		if (i >= SETUP)
			printf("# Question %zu\n", i - SETUP + 1);
		puts(request_text(&quiz->requests[i]).text);
	}
}

static int quiz_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "answers", no_argument, NULL, 'a' },
		{ "trace", no_argument, NULL, 't' },
		HELP_OPTION
	};
	bool with_answers = false, as_trace = false;
	struct quiz quiz = { .seed = 1 };
	const struct style style = { &quiz.trace, DEFAULT_WIDTH,
				     MIN_LABEL_WIDTH, false }; /* for paper */
	uint64_t random;
	int key;

	while ((key = next_option(argc, argv, ":h", options)) != -1) {
		if (key == 's')
			quiz.seed = option_count(0, UINT64_MAX);
		with_answers |= key == 'a';
		as_trace |= key == 't';
	}
	no_operands(argc, argv);

	random = quiz.seed;
	do {
		generate_quiz(&quiz, &random);
		for (int fit = 0; fit < FIT_COUNT; fit++)
			solve(&quiz, fit);
	} while (!is_instructive(&quiz));

	if (as_trace) {
		print_trace(&quiz);
		return EXIT_SUCCESS;
	}
	print_exercise(&quiz, &style);
	if (with_answers)
		print_key(&quiz, &style);
	return EXIT_SUCCESS;
}

const struct command quiz_command = {
	.name = "quiz",
	.summary = "print a placement exercise, with its answer key",
	.main = quiz_main,
	.help = "Usage: heaplab quiz [--seed N] [--answers | --trace]\n"
		"Print an exercise on which first, best and worst fit give different answers.\n"
		"A seed gives the same exercise on every machine.\n\n"
		"  --seed N   choose the exercise; default 1\n"
		"  --answers  add the answers, with an explanation of each step\n"
		"  --trace    print the exercise as a trace, for heaplab step and heaplab view\n\n"
		"Example:\n"
		"  heaplab quiz --seed 42 --answers\n",
};
