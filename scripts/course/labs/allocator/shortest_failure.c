/*
 * Looking for the shortest sequence of requests that goes wrong.
 *
 * Random sequences are run, each in a new process. One that gets a wrong answer,
 * or crashes or hangs, is shrunk: requests are dropped and made smaller for as
 * long as it still fails.
 */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab.h"
#include "request.h"

#define SHORT_SEQUENCES 40
#define SHORT_LENGTH 120
#define MEDIUM_SEQUENCES 4
#define MEDIUM_LENGTH 1500
/* Up to this length, every live block is checked after every request. */
#define CLOSELY_WATCHED 200
#define REQUESTS_SHOWN 30
/* A call that takes this long is taken for endless; less, while shrinking. */
#define HANG_SECONDS 0.5
#define SHRINKING_HANG_SECONDS 0.02
#define TRACE_FILE "build/shortest.trace"

__attribute__((weak)) int allocator_verify(void);

static struct sequence {
	size_t count;
	struct request requests[LONG_RUN + SLOTS];
} best, attempt;

/* How far a replay got. It is shared, so that it survives a crash. */
static struct trail {
	size_t begun;
	char fault[300];
	bool refused; /* it met a TODO or a forbidden call */
} * trail;

static bool ask_checker;
static double hang_seconds = HANG_SECONDS;

static bool overlap(const struct block *a, const struct block *b)
{
	return a != b && a->start < b->start + b->size &&
	       b->start < a->start + a->size;
}

static const char *look_at_all(const struct block *blocks, size_t latest)
{
	static char text[200];
	const struct block *new = &blocks[latest];

	for (const struct block *old = blocks; old < blocks + SLOTS; old++) {
		if (overlap(new, old)) {
			sprintf(text,
				"the %zu bytes at %p overlap the live block of %zu bytes at %p",
				new->size, (void *)new->start, old->size,
				(void *)old->start);
			return text;
		}
		if (damage_to(old))
			return damage_to(old);
	}
	return NULL;
}

/* Returns what went wrong, or NULL. */
static const char *replay(const struct sequence *sequence)
{
	struct block blocks[SLOTS] = { 0 };
	const char *fault = NULL;

	for (size_t i = 0; i < sequence->count && !fault; i++) {
		struct request request = sequence->requests[i];

		trail->begun = i + 1;
		fault = perform(request, &blocks[request.name], myrealloc);
		if (!fault && sequence->count <= CLOSELY_WATCHED)
			fault = look_at_all(blocks, request.name);
		if (!fault && ask_checker && allocator_verify())
			fault = "your allocator_verify() reports that the heap is damaged";
	}
	return fault;
}

/* If it fails, the sequence is cut off at the request that did. */
static bool fails(struct sequence *sequence)
{
	pid_t child;
	int status = 0;

	*trail = (struct trail){ 0 };
	child = lab_fork_quietly(hang_seconds);
	if (!child) {
		snprintf(trail->fault, sizeof(trail->fault), "%s",
			 replay(sequence) ?: "");
		if (!*trail->fault)
			trail->begun = 0;
		_exit(0);
	}
	waitpid(child, &status, 0);
	lab_progress();
	if (!trail->begun)
		return false;

	if (WIFSIGNALED(status) && WTERMSIG(status) == LAB_HANG_SIGNAL)
		strcpy(trail->fault, "the call never returns");
	trail->refused = WEXITSTATUS(status) == LAB_EXIT_UNWRITTEN ||
			 WEXITSTATUS(status) == LAB_EXIT_FORBIDDEN;
	sequence->count = trail->begun;
	return true;
}

static void copy(struct sequence *to, const struct sequence *from)
{
	to->count = from->count;
	memcpy(to->requests, from->requests,
	       from->count * sizeof(from->requests[0]));
}

/* Drop the requests that have lost their sense, such as a free of nothing. */
static void tidy(struct sequence *sequence)
{
	bool live[SLOTS] = { false };
	size_t kept = 0;

	for (size_t i = 0; i < sequence->count; i++) {
		struct request request = sequence->requests[i];

		if (live[request.name] == (request.kind == ALLOCATE))
			continue;
		live[request.name] = request.kind != FREE;
		sequence->requests[kept++] = request;
	}
	sequence->count = kept;
}

/* Keep the attempt as the best so far, if it fails too. */
static bool improves(void)
{
	tidy(&attempt);
	if (lab_time_is_short() || !fails(&attempt) || trail->refused)
		return false;
	copy(&best, &attempt);
	return true;
}

static bool improves_without(size_t first, size_t count)
{
	if (first + count > best.count || lab_time_is_short())
		return false;
	copy(&attempt, &best);
	attempt.count -= count;
	memmove(&attempt.requests[first], &attempt.requests[first + count],
		(attempt.count - first) * sizeof(attempt.requests[0]));
	return improves();
}

/* A fault at a region's end needs the region filled, but not piece by piece. */
static bool improves_joined(size_t index)
{
	struct request *pair = &attempt.requests[index];

	copy(&attempt, &best);
	if (index + 1 >= best.count || pair[0].kind != ALLOCATE ||
	    pair[1].kind != ALLOCATE)
		return false;
	pair[0].size += pair[1].size;
	pair[1].name = pair[0].name; /* so tidy() drops it */
	return improves();
}

static bool improves_with_size(size_t index, size_t size)
{
	if (index >= best.count || best.requests[index].size <= size)
		return false;
	copy(&attempt, &best);
	attempt.requests[index].size = size;
	return improves();
}

static void shrink(void)
{
	hang_seconds = SHRINKING_HANG_SECONDS;
	for (bool changed = true; changed;) {
		changed = false;
		for (size_t count = best.count / 2; count; count /= 2) {
			for (size_t i = best.count / count; i--;)
				changed |= improves_without(i * count, count);
		}
		for (size_t i = best.count; i-- && i < CLOSELY_WATCHED;)
			changed |=
				improves_joined(i) || improves_with_size(i, 16);
	}
	hang_seconds = HANG_SECONDS;
}

static void print_request(FILE *out, struct request request, size_t name)
{
	if (request.kind == ALLOCATE)
		fprintf(out, "    p%zu = myalloc(%zu)\n", name, request.size);
	else if (request.kind == RESIZE)
		fprintf(out, "    p%zu = myrealloc(p%zu, %zu)\n", name, name,
			request.size);
	else
		fprintf(out, "    myfree(p%zu)\n", name);
}

/* The best sequence as C, which lasts until the next call; and as a trace. */
static const char *describe(void)
{
	static char text[REQUESTS_SHOWN * 50];
	FILE *out = fmemopen(text, sizeof(text), "w");
	FILE *trace = fopen(TRACE_FILE, "w") ?: fopen("/dev/null", "w");
	size_t names[SLOTS] = { 0 }, next = 0;

	expect(out && trace, "cannot open " TRACE_FILE);
	if (best.count > REQUESTS_SHOWN)
		fprintf(out, "    (%zu requests, and then)\n",
			best.count - REQUESTS_SHOWN);
	for (size_t i = 0; i < best.count; i++) {
		struct request request = best.requests[i];

		if (request.kind == ALLOCATE)
			names[request.name] = ++next;
		if (i + REQUESTS_SHOWN >= best.count)
			print_request(out, request, names[request.name]);
		fprintf(trace, "%c %zu", request.kind, names[request.name]);
		if (request.size)
			fprintf(trace, " %zu", request.size);
		fputc('\n', trace);
	}
	fclose(trace);
	fclose(out);
	return text;
}

/* It is run once more in this process, so that a crash shows its line. */
static void report(void)
{
	shrink();
	ask_checker = allocator_verify;
	if (ask_checker && fails(&best))
		shrink();
	fails(&best);
	lab_note(
		"The shortest sequence found that goes wrong, with every block filled:\n%s"
		"To see it drawn: make view TRACE=" TRACE_FILE,
		describe());
	if (strcmp(trail->fault, "the call never returns"))
		lab_fail_with_note("At the last request: %s",
				   replay(&best) ?: trail->fault);
	lab_fail_with_note("At the last request: %s", trail->fault);
}

/* A checker that is itself wrong must not cost points, so this is only a note. */
static void consult_checker(void)
{
	ask_checker = allocator_verify;
	if (!ask_checker || !fails(&best) || trail->refused)
		return;
	shrink();
	lab_note(
		"Every call returned a correct result, but your allocator_verify() fails after:\n%s",
		describe());
}

/* Sizes close to a few others leave the small remainders that splits get wrong. */
static size_t size_near(struct rng *rng, const size_t *bases)
{
	return bases[rng_below(rng, 3)] + 8 * rng_below(rng, 7);
}

static void make_up(struct rng *rng, const char *kinds, size_t length)
{
	size_t names = strchr(kinds, FREE) ? length / 6 : SLOTS;
	size_t bases[] = { rng_between(rng, 1, 64), rng_between(rng, 1, 600),
			   (size_t)64 << rng_below(rng, 12) };

	bases[2] -= 56;
	for (best.count = 0; best.count < length; best.count++) {
		enum kind kind = kinds[rng_below(rng, strlen(kinds))];
		size_t name = rng_below(rng, names);

		best.requests[best.count] = (struct request){
			kind, name, kind == FREE ? 0 : size_near(rng, bases)
		};
	}
	tidy(&best);
}

static void check(void)
{
	if (!trail)
		trail = mmap(NULL, sizeof(*trail), PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	expect(trail != MAP_FAILED, "cannot map a page");
	if (!fails(&best))
		return;
	if (trail->refused)
		replay(&best); /* end this test in the same way */
	report();
}

static void search(const char *kinds)
{
	struct rng rng = rng_for(strlen(kinds));

	for (size_t i = 0; i < SHORT_SEQUENCES + MEDIUM_SEQUENCES; i++) {
		make_up(&rng, kinds,
			i < SHORT_SEQUENCES ? SHORT_LENGTH : MEDIUM_LENGTH);
		check();
	}
	make_up(&rng, kinds, CLOSELY_WATCHED);
	check();
	consult_checker();
}

TEST(no_sequence_of_allocations_goes_wrong)
{
	search("a");
}

TEST(no_sequence_with_frees_goes_wrong)
{
	refuse_shortcuts();
	search("af");
}

/* The requests of the other long runs, so that their failures are explained. */
TEST(no_long_sequence_goes_wrong)
{
	struct rng rng = rng_for(0);
	bool live[SLOTS] = { false };

	refuse_shortcuts();
	for (best.count = 0; best.count < test_rounds(LONG_RUN); best.count++) {
		size_t name = rng_below(&rng, SLOTS);

		live[name] = !live[name];
		best.requests[best.count] =
			(struct request){ live[name] ? ALLOCATE : FREE, name,
					  live[name] ? random_size(&rng) : 0 };
	}
	for (size_t name = 0; name < SLOTS; name++)
		best.requests[best.count++] = (struct request){ FREE, name, 0 };
	tidy(&best);
	check();
}

TEST(no_sequence_with_reallocs_goes_wrong)
{
	refuse_shortcuts();
	search("afr");
}
