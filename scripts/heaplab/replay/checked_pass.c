/* A pass over a trace that checks each block that an engine returns. */
#include <signal.h>
#include <stdarg.h>

#include "lib/array.h"
#include "lib/cli.h"
#include "lib/output.h"
#include "fill_pattern.h"
#include "live_set.h"
#include "perform.h"
#include "replay.h"
#include "write_log/write_log.h"

/* Verifying is O(n), so with n blocks live it waits n / this many requests. */
#define VERIFY_BLOCKS_PER_REQUEST 256

struct checker {
	const struct trace *trace;
	const struct engine *engine;
	struct outcome *outcome;
	struct live_set live;
	struct observation *observations;
};

static bool stops_debugger;

bool fault(struct outcome *outcome, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(outcome->cause, sizeof(outcome->cause), format, args);
	va_end(args);
	outcome->verdict = VERDICT_FAULT;
	if (stops_debugger) {
		/* A debugger stops at the signal, although it is ignored. */
		fprintf(stderr, "heaplab: found a fault: %s\n", outcome->cause);
		signal(SIGTRAP, SIG_IGN);
		raise(SIGTRAP);
	}
	return false;
}

bool start_engine(struct replay *replay, struct outcome *outcome)
{
	struct engine *engine = &replay->engine;
	const char *why_not = engine->start(engine, replay->trace);

	if (why_not) {
		fault(outcome, "%s", why_not);
		outcome->verdict = VERDICT_CANNOT_START;
		return false;
	}
	stops_debugger = replay->is_in_process;
	outcome->is_policy = engine->policy;
	why_not = engine->init ? engine->init(replay->trace) : NULL;
	write_log_end_request();
	if (why_not)
		return fault(outcome, "%s", why_not);
	return true;
}

static const struct request *request_of(const struct checker *checker,
					const struct live_block *block)
{
	return &checker->trace->requests[block->request];
}

/* Like pattern_check(), for the contents of @filled, which are now at @start. */
static size_t find_changed_byte(const struct checker *checker,
				const struct live_block *filled,
				const char *start, size_t kept)
{
	if (checker->engine->skips_fill)
		return PATTERN_INTACT;
	return pattern_check(start, filled->size, kept, filled->request);
}

static void fill_block(const struct checker *checker,
		       const struct live_block *block)
{
	if (checker->engine->skips_fill)
		return;
	pattern_fill(block->start, block->size, block->request);
	write_log_add_fill(block->start, block->size);
}

static bool check_intact(const struct checker *checker,
			 const struct live_block *block)
{
	const struct request *request = request_of(checker, block);
	size_t at =
		find_changed_byte(checker, block, block->start, block->size);

	if (at == PATTERN_INTACT)
		return true;
	checker->outcome->damaged_address = (uintptr_t)block->start + at;
	return fault(
		checker->outcome,
		"contents damaged: byte %zu of id %s (%zu byte%s, from line %u) changed while it was live",
		at, format_id(checker->trace, request->id).text, block->size,
		plural(block->size), (unsigned int)request->line);
}

static bool check_place(struct checker *checker, uint32_t slot)
{
	const struct live_block *block = &checker->live.blocks[slot], *other;
	size_t alignment = checker->engine->alignment;

	if (block->size <= MEM_BLOCK_ALIGNMENT &&
	    alignment > MEM_BLOCK_ALIGNMENT)
		alignment = MEM_BLOCK_ALIGNMENT;
	if ((uintptr_t)block->start % alignment)
		return fault(checker->outcome,
			     "misaligned: %p is not a multiple of %zu",
			     (void *)block->start, alignment);
	other = live_set_add(&checker->live, slot);
	if (!other)
		return true;
	return fault(
		checker->outcome,
		"overlap: the %zu byte%s at %p overlap id %s (%zu byte%s at %p, from line %u)",
		block->size, plural(block->size), (void *)block->start,
		format_id(checker->trace, request_of(checker, other)->id).text,
		other->size, plural(other->size), (void *)other->start,
		(unsigned int)request_of(checker, other)->line);
}

static bool check_kept(const struct checker *checker,
		       const struct live_block *old,
		       const struct live_block *block)
{
	size_t kept = old->size < block->size ? old->size : block->size;
	size_t at = find_changed_byte(checker, old, block->start, kept);

	if (at == PATTERN_INTACT)
		return true;
	checker->outcome->damaged_address = (uintptr_t)block->start + at;
	checker->outcome->moved_from = (uintptr_t)old->start + at;
	return fault(
		checker->outcome,
		"contents lost: reallocation had to keep %zu byte%s, but byte %zu differs",
		kept, plural(kept), at);
}

static bool check_observation(const struct checker *checker, size_t index,
			      const struct live_block *old,
			      const struct live_block *block)
{
	struct observation observation;
	const char *failure;

	if (!checker->engine->observe)
		return true;
	failure = checker->engine->observe(old->start, old->size, block->start,
					   block->size, &observation);
	if (checker->observations)
		checker->observations[index] = observation;
	if (failure)
		return fault(checker->outcome, "%s", failure);
	return true;
}

static bool check_request(struct checker *checker, size_t index)
{
	const struct request *request = &checker->trace->requests[index];
	struct live_block *block = &checker->live.blocks[request->slot];
	const struct live_block old = *block;
	struct outcome *outcome = checker->outcome;
	const char *failure;

	outcome->is_touching_block = true;
	if (old.size) {
		if (!check_intact(checker, block))
			return false;
		live_set_remove(&checker->live, request->slot);
	}
	outcome->is_touching_block = false;

	if (old.size && request->size && checker->engine->missing_realloc)
		snprintf(outcome->missing_realloc,
			 sizeof(outcome->missing_realloc), "%s",
			 checker->engine->missing_realloc);
	write_log_begin_request(index + 1);
	failure = perform(checker->engine, request, block);
	write_log_end_request();
	if (failure && checker->engine->fixed_size)
		outcome->fixed_heap_size = checker->engine->fixed_size();
	if (failure)
		return fault(outcome, "%s", failure);
	if (!check_observation(checker, index, &old, block))
		return false;
	if (!block->size)
		return true;

	outcome->is_touching_block = true;
	block->request = (uint32_t)index;
	if (!check_place(checker, request->slot) ||
	    !check_kept(checker, &old, block))
		return false;
	fill_block(checker, block);
	outcome->is_touching_block = false;
	return true;
}

static bool check_invariants(const struct checker *checker)
{
	if (!checker->engine->verify || !checker->engine->verify())
		return true;
	return fault(checker->outcome,
		     "the allocator's own verification failed");
}

static void measure_at_peak(const struct checker *checker)
{
	struct measures *measures = &checker->outcome->measures;
	const struct engine *engine = checker->engine;
	double usable = 0;

	if (engine->metadata_bytes)
		measures->metadata_bytes = (double)engine->metadata_bytes();
	if (!engine->usable_size)
		return;
	for (size_t slot = 0; slot < checker->trace->slot_count; slot++) {
		const struct live_block *block = &checker->live.blocks[slot];

		if (block->size)
			usable += (double)engine->usable_size(block->start,
							      block->size);
	}
	if (usable > 0)
		measures->internal_fragmentation =
			1 - (double)checker->trace->peak_payload / usable;
}

/* A block that is never freed must be intact too. */
static bool check_remaining_blocks(const struct checker *checker)
{
	checker->outcome->is_touching_block = true;
	for (size_t slot = 0; slot < checker->trace->slot_count; slot++) {
		const struct live_block *block = &checker->live.blocks[slot];

		checker->outcome->heartbeat++;
		if (block->size && !check_intact(checker, block))
			return false;
	}
	checker->outcome->is_touching_block = false;
	return true;
}

void checked_pass(struct replay *replay, struct outcome *outcome)
{
	const struct trace *trace = replay->trace;
	const struct engine *engine = &replay->engine;
	struct checker checker = {
		trace, engine, outcome, { 0 }, replay->observations.memory
	};
	size_t next_verify = 0;

	/* Before the engine starts, so that it is no part of any footprint. */
	checker.live.blocks =
		array_new(trace->slot_count, sizeof(struct live_block));
	if (replay->write_log.memory)
		write_log_start(replay->write_log.memory,
				__builtin_frame_address(0));
	replay->engine.is_measured = true;
	replay->engine.is_verified = replay->verify;
	if (!start_engine(replay, outcome))
		return;
	outcome->has_verifier = engine->verify;
	if (engine->caveat)
		snprintf(outcome->caveat, sizeof(outcome->caveat), "%s",
			 engine->caveat);
	if (engine->guess)
		snprintf(outcome->guess, sizeof(outcome->guess), "%s",
			 engine->guess);

	for (size_t i = 0; i < trace->count; i++) {
		publish_progress(outcome, i);
		if (!check_request(&checker, i))
			return;
		if (engine->after_request)
			engine->after_request();
		if (i == trace->peak_index)
			measure_at_peak(&checker);
		if (replay->verify &&
		    (i >= next_verify || i + 1 == trace->count)) {
			if (!check_invariants(&checker))
				return;
			next_verify = i + checker.live.count /
						  VERIFY_BLOCKS_PER_REQUEST;
		}
	}
	if (!check_remaining_blocks(&checker))
		return;
	engine->finish(&outcome->measures);
	outcome->verdict = VERDICT_VALID;
}
