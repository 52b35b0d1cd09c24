/*
 * Looking for the shortest sequence of requests that goes wrong.
 *
 * Random sequences run on a small heap and on the model. One that makes the two
 * differ, or crashes or hangs, is shrunk: requests are dropped, joined and
 * simplified for as long as it still fails. Every attempt has its own process.
 */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "lab.h"
#include "layout.h"
#include "model.h"

#define HEAP_SIZE 256
#define NAMES 8
#define MAX_REQUESTS 24
#define SEQUENCES 200
#define TEXT_SIZE 400
#define HANG_SECONDS 0.005

/* The kinds of request. A search draws from a set of them. */
enum kind {
	ALLOCATE = 1,
	FREE = 2,
	ALIGN = 4,
	DEFER = 8,
	MERGE = 16,
	RESIZE = 32
};

struct request {
	enum kind kind;
	size_t name; /* of the pointer: a, b, c ... */
	size_t size, alignment;
};

struct sequence {
	heap_strategy_t strategy;
	size_t count;
	struct request requests[MAX_REQUESTS];
};

/* How far an attempt got. It is shared, so that it survives a crash. */
static struct trail {
	struct sequence done; /* the last of these is under way */
	char before[TEXT_SIZE], expected[TEXT_SIZE], after[TEXT_SIZE];
	char fault[TEXT_SIZE];
	bool refused; /* it met a TODO or a forbidden call */
} * trail;

static struct model model;

static void describe_model(char *text)
{
	size_t used = 0;

	for (size_t i = 0; i < model.count; i++)
		used += (size_t)sprintf(text + used, "%s%c%zu", i ? " " : "",
					model.blocks[i].is_free ? 'F' : 'A',
					model.blocks[i].size);
}

/* The result that the call should have: an address, a count, 0 or -1. */
static intptr_t ask_model(const struct request *request, void *ptr)
{
	switch (request->kind) {
	case FREE:
		model_free(&model, (uintptr_t)ptr);
		return 0;
	case DEFER:
		model.deferred = true;
		return 0;
	case MERGE:
		return (intptr_t)model_merge(&model);
	case RESIZE:
		return model_resize(&model, (uintptr_t)ptr, request->size) - 1;
	default:
		return (intptr_t)model_allocate(&model, request->size,
						request->alignment);
	}
}

static intptr_t ask_heap(const struct request *request, void **ptr)
{
	void *freed = *ptr;

	switch (request->kind) {
	case FREE:
		*ptr = NULL;
		return heap_free(heap, freed);
	case DEFER:
		return heap_defer_coalescing(heap, true);
	case MERGE:
		return heap_merge_free_blocks(heap);
	case RESIZE:
		return heap_resize(heap, *ptr, request->size);
	default:
		*ptr = heap_allocate_aligned(heap, request->size,
					     request->alignment);
		return (intptr_t)*ptr;
	}
}

static bool makes_sense(const struct request *request, const void *ptr)
{
	if (request->kind & (FREE | RESIZE))
		return ptr;
	return request->kind & (DEFER | MERGE) || !ptr;
}

/* An address is shown as its offset in the heap. */
static void describe_result(const struct request *request, intptr_t got,
			    intptr_t wanted)
{
	intptr_t start = (intptr_t)at(0);

	if (!(request->kind & (ALLOCATE | ALIGN)))
		sprintf(trail->fault, "it returned %jd, expected %jd",
			(intmax_t)got, (intmax_t)wanted);
	else if (!got)
		sprintf(trail->fault, "it returned NULL, expected offset %jd",
			(intmax_t)(wanted - start));
	else if (!wanted)
		sprintf(trail->fault, "it returned offset %jd, expected NULL",
			(intmax_t)(got - start));
	else
		sprintf(trail->fault,
			"it returned offset %jd, expected offset %jd",
			(intmax_t)(got - start), (intmax_t)(wanted - start));
}

/* Ends the process with EXIT_FAILURE if the heap strays from the model. */
static void perform(const struct request *request, void **ptr)
{
	intptr_t wanted, got;

	trail->done.requests[trail->done.count++] = *request;
	describe_model(trail->before);
	wanted = ask_model(request, *ptr);
	describe_model(trail->expected);
	*trail->after = '\0';

	got = ask_heap(request, ptr);
	snprintf(trail->after, TEXT_SIZE, "%s", current_layout());
	if (strcmp(trail->after, trail->expected))
		strcpy(trail->fault, "the blocks are wrong");
	else if (got != wanted && request->kind == MERGE)
		sprintf(trail->fault, "it counted %jd merges, expected %jd",
			(intmax_t)got, (intmax_t)wanted);
	else if (got != wanted)
		describe_result(request, got, wanted);
	else if (heap_verify(heap))
		strcpy(trail->fault,
		       "heap_verify() fails: was the right block returned, and every change made by heap_cut() or heap_join()?");
	if (*trail->fault)
		_exit(1);
}

static void replay(const struct sequence *sequence)
{
	void *pointers[NAMES] = { 0 };

	trail->done = (struct sequence){ .strategy = sequence->strategy };
	*trail->fault = '\0';
	heap = heap_init_contiguous(HEAP_SIZE, HEAP_SIZE, false);
	heap_set_strategy(heap, sequence->strategy);
	model.count = 0;
	model.deferred = false;
	model.strategy = sequence->strategy;
	model.end_of_capacity = (uintptr_t)at(HEAP_SIZE);
	model_add_region(&model, (uintptr_t)at(0), HEAP_SIZE);

	lab_progress();
	for (size_t i = 0; i < sequence->count; i++) {
		const struct request *request = &sequence->requests[i];

		if (makes_sense(request, pointers[request->name]))
			perform(request, &pointers[request->name]);
	}
	heap_cleanup(heap);
}

/* Replay @count sequences. Returns whether one failed; the trail says how. */
static bool one_fails(const struct sequence *sequences, size_t count)
{
	pid_t child = lab_fork_quietly(HANG_SECONDS);
	int status = 0;

	if (!child) {
		for (size_t i = 0; i < count; i++)
			replay(&sequences[i]);
		trail->done.count = 0;
		_exit(0);
	}
	expect(waitpid(child, &status, 0) == child,
	       "cannot wait for a child process");

	if (WIFSIGNALED(status))
		snprintf(trail->fault, TEXT_SIZE, "%s",
			 WTERMSIG(status) == LAB_HANG_SIGNAL
				 ? "the call never returns"
				 : strsignal(WTERMSIG(status)));
	else if (!*trail->fault)
		strcpy(trail->fault, "the call ended the process");
	trail->refused = WEXITSTATUS(status) == LAB_EXIT_UNWRITTEN ||
			 WEXITSTATUS(status) == LAB_EXIT_FORBIDDEN;
	return trail->done.count;
}

/* Keep @attempt as the @best so far, if it fails too. */
static bool improves(struct trail *best, const struct sequence *attempt)
{
	if (!one_fails(attempt, 1) || trail->refused)
		return false;
	*best = *trail;
	return true;
}

static bool improves_without(struct trail *best, struct sequence attempt,
			     size_t first, size_t count)
{
	if (first + count >= attempt.count)
		return false;
	attempt.count -= count;
	memmove(&attempt.requests[first], &attempt.requests[first + count],
		(attempt.count - first) * sizeof(attempt.requests[0]));
	return improves(best, &attempt);
}

/* A fault at the heap's end needs the heap filled, but not piece by piece. */
static bool join_allocations(struct trail *best, size_t index)
{
	struct sequence attempt = best->done;
	struct request *pair = &attempt.requests[index];

	if (index + 1 >= attempt.count || pair[0].kind != ALLOCATE ||
	    pair[1].kind != ALLOCATE)
		return false;
	pair[1].size += pair[0].size;
	return improves_without(best, attempt, index, 1);
}

static bool simplify_request(struct trail *best, size_t index)
{
	struct sequence attempt = best->done;

	if (index >= attempt.count || attempt.requests[index].size == 8)
		return false;
	attempt.requests[index].size = 8;
	return improves(best, &attempt);
}

static void shrink(struct trail *best)
{
	for (bool changed = true; changed;) {
		changed = false;
		for (size_t count = 4; count; count /= 2) {
			for (size_t i = best->done.count; i--;)
				changed |= improves_without(best, best->done, i,
							    count);
		}
		for (size_t i = best->done.count; i-- && !changed;)
			changed = join_allocations(best, i);
		for (size_t i = best->done.count; i-- && !changed;)
			changed = simplify_request(best, i);
	}
}

static void print_request(FILE *out, const struct request *request, char name)
{
	if (request->kind == ALLOCATE)
		fprintf(out, "%c = heap_allocate(%zu)", name, request->size);
	else if (request->kind == ALIGN)
		fprintf(out, "%c = heap_allocate_aligned(%zu, %zu)", name,
			request->size, request->alignment);
	else if (request->kind == FREE)
		fprintf(out, "heap_free(%c)", name);
	else if (request->kind == RESIZE)
		fprintf(out, "heap_resize(%c, %zu)", name, request->size);
	else if (request->kind == DEFER)
		fprintf(out, "heap_defer_coalescing(true)");
	else
		fprintf(out, "heap_merge_free_blocks()");
}

static void report(const struct trail *found)
{
	char requests[MAX_REQUESTS * 48] = "", names[NAMES] = "", next = 'a';
	FILE *out = fmemopen(requests, sizeof(requests), "w");

	for (size_t i = 0; out && i < found->done.count; i++) {
		const struct request *request = &found->done.requests[i];

		if (request->kind & (ALLOCATE | ALIGN))
			names[request->name] = next++;
		fputs("    ", out);
		print_request(out, request, names[request->name]);
		fputc('\n', out);
	}
	if (out)
		fclose(out);
	lab_fail_with_note(
		"The shortest sequence found that goes wrong,\n"
		"in a heap of %d bytes under %s:\n%s"
		"At the last request: %s\n"
		"    before    %s\n    expected  %s\n    after     %s",
		HEAP_SIZE, strategy_names[found->done.strategy], requests,
		found->fault, found->before, found->expected,
		*found->after ? found->after : "(it did not return)");
}

static struct request random_request(struct rng *rng, unsigned int kinds)
{
	struct request request = { .name = rng_below(rng, NAMES),
				   .size = 8 * rng_between(rng, 1, 8),
				   .alignment = 8 };

	do
		request.kind = 1u << rng_below(rng, rng_one_in(rng, 2) ? 2 : 6);
	while (!(request.kind & kinds));
	if (request.kind == ALIGN)
		request.alignment <<= rng_between(rng, 1, 3);
	return request;
}

static void search(heap_strategy_t strategy, unsigned int kinds)
{
	static struct sequence sequences[SEQUENCES];
	struct rng rng = rng_for(kinds);
	struct trail best;

	trail = mmap(NULL, sizeof(*trail), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	expect(trail != MAP_FAILED, "cannot map a page");
	for (size_t i = 0; i < SEQUENCES; i++) {
		sequences[i].strategy = strategy;
		sequences[i].count = MAX_REQUESTS;
		for (size_t j = 0; j < MAX_REQUESTS; j++)
			sequences[i].requests[j] = random_request(&rng, kinds);
	}
	if (!one_fails(sequences, SEQUENCES))
		return;

	best = *trail;
	if (best.refused)
		replay(&best.done); /* end this test in the same way */
	shrink(&best);
	report(&best);
}

TEST(no_sequence_of_allocations_goes_wrong)
{
	search(HEAP_FIRST_FIT, ALLOCATE);
}

TEST(no_sequence_with_frees_goes_wrong)
{
	search(HEAP_FIRST_FIT, ALLOCATE | FREE);
}

TEST(no_sequence_under_best_fit_goes_wrong)
{
	search(HEAP_BEST_FIT, ALLOCATE | FREE);
}

TEST(no_sequence_under_worst_fit_goes_wrong)
{
	search(HEAP_WORST_FIT, ALLOCATE | FREE);
}

TEST(no_sequence_with_alignments_goes_wrong, REPEAT(STRATEGIES))
{
	search(_i, ALLOCATE | FREE | ALIGN);
}

TEST(no_sequence_with_deferred_merges_goes_wrong)
{
	search(HEAP_FIRST_FIT, ALLOCATE | FREE | DEFER | MERGE);
}

TEST(no_sequence_of_any_requests_goes_wrong, REPEAT(STRATEGIES))
{
	search(_i, ~0u);
}
