/* Tries ways to call a user's functions, to find one with which they work. */
#include "trial_calls.h"

#include <string.h>

#include "compiler/guess.h"
#include "lib/array.h"

#define TRIAL_TIMEOUT 2
#define MAX_INITIALISERS_TRIED 6

/* Sizes that are odd enough to show whether an allocator aligns its blocks. */
static const size_t trial_sizes[] = { 1, 2, 3, 12, 5, 20, 21, 100 };
#define TRIAL_BLOCKS ARRAY_SIZE(trial_sizes)

/* A parameter that is not understood is usually a policy or an alignment. */
static const uint32_t trial_numbers[] = { 0, 1, 8, 2, 16 };

size_t find_valid_alignment(const struct replay *job)
{
	struct replay trial = { .trace = job->trace,
				.engine = job->engine,
				.timeout = job->timeout,
				.is_untimed = true,
				.is_silent = true };
	struct outcome outcome = { 0 };

	for (; trial.engine.alignment; trial.engine.alignment /= 2) {
		replay(&trial, &outcome);
		if (!is_fault_of_kind(&outcome, "misaligned"))
			break;
	}
	return outcome.verdict == VERDICT_VALID ? trial.engine.alignment : 0;
}

bool fails_at_once(const struct replay *job, const struct outcome *outcome)
{
	for (size_t i = 0;
	     outcome->request != NO_REQUEST && i < outcome->request; i++)
		if (job->trace->requests[i].size)
			return false;
	return true;
}

static bool is_made_up(const struct user_code *code, const struct call *call,
		       enum call_role role, size_t index)
{
	const struct definition *function =
		find_definition(&code->definitions, call->name);

	if (!function || code->options.named.calls[role].has_arguments ||
	    call->arguments[index].kind != ARGUMENT_NUMBER)
		return false;
	/* __FILE__ and __LINE__ are only for messages. */
	return function->parameters[index] != PARAMETER_MEMORY &&
	       (role == CALL_INIT || strcmp(function->parameters + 1, "mi"));
}

/* Returns whether @call has any number that is made up. */
static bool set_made_up(const struct user_code *code, struct call *call,
			enum call_role role, uint32_t number)
{
	bool has_any = false;

	for (size_t i = 0; i < call->count; i++) {
		if (is_made_up(code, call, role, i)) {
			call->arguments[i].number = number;
			has_any = true;
		}
	}
	return has_any;
}

bool has_made_up_number(const struct user_code *code, enum call_role role)
{
	struct named_calls named = code->options.named;

	infer_arguments(&named, &code->definitions);
	return set_made_up(code, &named.calls[role], role, 0);
}

/* An initialiser that gets its own memory may refuse heaplab's large size. */
static size_t try_smaller_sizes(const struct replay *job, struct call *init,
				struct named_calls *named)
{
	static const uint32_t sizes[] = { 1 << 24, 1 << 20, 1 << 16, 1 << 12 };

	if (named->calls[CALL_INIT].has_arguments ||
	    call_takes(init, ARGUMENT_START))
		return 0;
	for (uint32_t at = 0; at < init->count; at++) {
		if (init->arguments[at].kind != ARGUMENT_SIZE)
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
			size_t alignment;

			init->arguments[at] =
				(struct argument){ ARGUMENT_NUMBER, sizes[i] };
			alignment = find_valid_alignment(job);
			if (alignment) {
				named->calls[CALL_INIT] = *init;
				return alignment;
			}
		}
	}
	return 0;
}

/* Keeps the first number that gives the best alignment. */
static size_t try_numbers(struct user_code *code, const struct library *build,
			  const struct trace *trace, struct named_calls *named)
{
	struct library library = *build;
	struct replay job = { .trace = trace,
			      .engine = user_code_engine(code),
			      .timeout = TRIAL_TIMEOUT };
	size_t best = 0;

	job.engine.library = &library;
	for (size_t i = 0;
	     i < ARRAY_SIZE(trial_numbers) && best < MEM_BLOCK_ALIGNMENT; i++) {
		struct named_calls tried = code->options.named;
		bool has_any = false;
		size_t alignment;

		for (int role = 0; i && role < CALL_ROLES; role++) {
			if (set_made_up(code, &library.named.calls[role], role,
					trial_numbers[i])) {
				tried.calls[role] = library.named.calls[role];
				has_any = true;
			}
		}
		if (i && !has_any)
			break;
		alignment = find_valid_alignment(&job);
		if (alignment > best) {
			best = alignment;
			*named = tried;
		}
	}
	if (best)
		return best;
	library = *build;
	return try_smaller_sizes(&job, &library.named.calls[CALL_INIT], named);
}

size_t try_calls(const struct user_code *original, struct named_calls *named,
		 const struct trace *trace)
{
	struct request requests[2 * TRIAL_BLOCKS];
	const struct trace small = { .name = "",
				     .requests = requests,
				     .count = 2 * TRIAL_BLOCKS,
				     .slot_count = TRIAL_BLOCKS + 1 };
	struct code_options options = original->options;
	const struct library *build;
	struct user_code *code;
	size_t alignment;

	for (uint32_t i = 0; i < TRIAL_BLOCKS; i++) {
		requests[i] = (struct request){ .id = i,
						.size = trial_sizes[i],
						.slot = i + 1,
						.kind = REQUEST_ALLOC };
		requests[TRIAL_BLOCKS + i] = (struct request){
			.id = i, .slot = i + 1, .kind = REQUEST_FREE
		};
	}
	options.named = *named;
	code = user_code_open(original->path, &options);
	if (code->problem)
		return 0;
	trace = trace ? trace : &small;
	alignment =
		try_numbers(code, user_code_main_build(code, code->is_32_bit),
			    trace, named);
	if (alignment || code->is_32_bit || !may_be_32_bit_code(code))
		return alignment;
	build = user_code_main_build(code, true);
	return build ? try_numbers(code, build, trace, named) : 0;
}

static bool could_initialise(const struct definition *function,
			     const struct named_calls *named)
{
	for (int role = 0; role < CALL_ROLES; role++)
		if (!strcmp(function->name, named->calls[role].name))
			return false;
	return function->is_function && !function->is_static &&
	       !function->has_unknown_parameters &&
	       strcmp(function->name, "main") &&
	       (!*function->parameters || !strcmp(function->parameters, "s") ||
		!strcmp(function->parameters, "ms"));
}

size_t try_initialisers(const struct user_code *code, struct named_calls *named)
{
	size_t alignment = *named->calls[CALL_INIT].name
				   ? try_calls(code, named, NULL)
				   : 0;
	struct definitions all = has_source(code)
					 ? chosen_definitions(&code->sources)
					 : (struct definitions){ 0 };

	for (size_t i = 0, count = 0;
	     !alignment && i < all.count && count < MAX_INITIALISERS_TRIED;
	     i++) {
		struct named_calls tried = *named;

		if (!could_initialise(&all.items[i], named))
			continue;
		count++;
		tried.calls[CALL_INIT] = (struct call){ 0 };
		strcpy(tried.calls[CALL_INIT].name, all.items[i].name);
		alignment = try_calls(code, &tried, NULL);
		if (alignment)
			*named = tried;
	}
	array_free(all.items);
	return alignment;
}
