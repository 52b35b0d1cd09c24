/* Replays a trace on the build of a user's code that logs each store. */
#include "logged_run.h"

#include "compiler/user_code.h"
#include "lib/array.h"
#include "repeat.h"

/* Only the part of the log that is written takes memory. */
#define MAX_LOG_CAPACITY ((size_t)1 << 22)
#define MIN_LOG_CAPACITY ((size_t)1 << 12)

static size_t capacity_of(const struct shared_region *region)
{
	return (region->size - sizeof(struct write_log)) /
	       sizeof(struct access);
}

/* Under "ulimit -v", a smaller log must do. */
static struct shared_region create_log(void)
{
	struct shared_region region = { 0 };

	for (size_t capacity = MAX_LOG_CAPACITY;
	     !region.memory && capacity >= MIN_LOG_CAPACITY; capacity /= 4)
		region = shared_region_try(sizeof(struct write_log) +
					   capacity * sizeof(struct access));
	return region;
}

const struct access *logged_write(const struct logged_run *run, size_t number)
{
	return &run->log->writes[number % capacity_of(&run->region)];
}

const struct symbol *logged_variable(const struct logged_run *run,
				     uint64_t address)
{
	return variable_at(&run->symbols, address - run->log->library_base);
}

static bool try_build(struct logged_run *run, struct replay *job,
		      const struct library *build,
		      const struct outcome *expected)
{
	struct replay trial = replay_on_build(job, build);
	struct write_log *log;

	trial.write_log = run->region = create_log();
	log = run->region.memory;
	if (log) {
		log->capacity = capacity_of(&run->region);
		/* The initialiser is request 0, and NO_REQUEST + 1 is 0 too. */
		log->failing_request =
			expected->verdict == VERDICT_VALID
				? UINT64_MAX
				: (uint32_t)(expected->request + 1);
	}
	if (!log || !ends_the_same_way(&trial, expected, &run->outcome)) {
		shared_region_destroy(&run->region);
		shared_region_destroy(&trial.observations);
		return false;
	}
	shared_region_destroy(&job->observations);
	job->observations = trial.observations;
	run->log = log;
	run->end = (size_t)log->count;
	run->first = run->end > capacity_of(&run->region)
			     ? run->end - capacity_of(&run->region)
			     : 0;
	return true;
}

static void want_lines(struct logged_run *run, const uint32_t *offsets,
		       size_t count)
{
	for (size_t i = 0; i < count; i++)
		line_table_want(&run->lines, offsets[i]);
}

static bool read_debug_info(struct logged_run *run, const char *library)
{
	for (size_t i = run->first; i < run->end; i++)
		want_lines(run, logged_write(run, i)->stack,
			   ACCESS_STACK_DEPTH);
	for (size_t i = 0; i < RECENT_LOADS; i++)
		want_lines(run, run->log->loads[i].access.stack, 1);
	want_lines(run, run->log->crash_stack, CRASH_STACK_DEPTH);
	run->symbols = read_symbols(library, false);
	return line_table_fill(&run->lines, library);
}

const char *logged_run_start(struct logged_run *run, struct replay *job,
			     const struct outcome *expected)
{
	/* Optimisation blurs lines, but some faults appear only with it. */
	static const enum build_kind kinds[] = { BUILD_LOGGING,
						 BUILD_LOGGING_OPTIMISED };
	const char *why_not =
		"the compiler could not build it with -fsanitize=thread";

	if (expected->pass == PASS_TIMED)
		return "heaplab cannot log stores while it measures speed";
	run->pointer_size = is_32_bit(&job->engine) ? 4 : sizeof(void *);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		const struct library *build = user_code_build(
			job->engine.code, kinds[i], is_32_bit(&job->engine));

		if (!build)
			continue;
		why_not = "it behaved differently when its stores were logged";
		if (!try_build(run, job, build, expected))
			continue;
		run->is_unoptimised = kinds[i] == BUILD_LOGGING;
		if (read_debug_info(run, build->compiled))
			return NULL;
		logged_run_stop(run);
		return "addr2line, from the package binutils, was not found or failed";
	}
	return why_not;
}

void logged_run_stop(struct logged_run *run)
{
	shared_region_destroy(&run->region);
	line_table_release(&run->lines);
	array_free(run->symbols.items);
	*run = (struct logged_run){ 0 };
}
