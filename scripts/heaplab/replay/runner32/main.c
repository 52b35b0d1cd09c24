/*
 * The 32-bit runner: a program that makes one pass over a trace for heaplab.
 * It is not linked into heaplab. See replay/runner32_job.h.
 */
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/array.h"
#include "replay/runner32_job.h"
#include "vmalloc.h"

#define SIGNAL_STACK_SIZE (64 * 1024)

static struct outcome *outcome;

/* The runner has none of the four layers, which library.c asks about. */

size_t vmalloc_total_allocated(void)
{
	return 0;
}

const char *engine_start_policy(struct engine *engine, heap_policy_t policy,
				const struct trace *trace)
{
	(void)engine;
	(void)policy;
	(void)trace;
	return "a placement policy cannot run as 32-bit code";
}

static struct shared_region map_region(int fd)
{
	struct shared_region region = { .fd = fd };

	if (fd == NO_FILE)
		return region;
	region.size = (size_t)lseek(fd, 0, SEEK_END);
	region.memory = mmap(NULL, region.size, PROT_READ | PROT_WRITE,
			     MAP_SHARED, fd, 0);
	if (region.memory == MAP_FAILED)
		die("the 32-bit process is out of memory");
	return region;
}

static struct trace trace_of(const struct job *job)
{
	struct trace trace = {
		.name = "",
		.requests = array_new(job->count, sizeof(struct request)),
		.count = job->count,
		.slot_count = job->slot_count,
		.peak_payload = job->peak_payload,
		.peak_index = job->peak_index,
	};

	for (size_t i = 0; i < trace.count; i++) {
		const struct job_request *from = &job->requests[i];

		trace.requests[i] = (struct request){ .id = from->id,
						      .size = from->size,
						      .slot = from->slot,
						      .line = from->line,
						      .kind = from->kind };
		if (*from->name && !texts_find(&trace.names, from->id))
			texts_add(&trace.names, from->id, from->name);
	}
	return trace;
}

static void report_signal(int number)
{
	outcome->fatal_signal = number;
	_exit(EXIT_FAULT);
}

/* An emulator would print a message of its own if a signal ended the process. */
static void catch_crashes(void)
{
	static const int numbers[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE,
				       SIGABRT };
	static char stack[SIGNAL_STACK_SIZE];
	const struct sigaction action = { .sa_handler = report_signal,
					  .sa_flags = SA_ONSTACK };

	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) },
		    NULL);
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		sigaction(numbers[i], &action, NULL);
}

static int run_job(const struct job *job)
{
	const struct trace trace = trace_of(job);
	struct replay pass = {
		.trace = &trace,
		.engine = library_engine(job->name, &job->library),
		.verify = job->verify,
		.is_in_process = job->is_in_process,
		.observations = map_region(job->observations_fd),
		.write_log = map_region(job->write_log_fd),
	};

	pass.engine.alignment = job->alignment;
	pass.engine.skips_fill = job->skips_fill;
	if (job->is_probe)
		pass.engine.init = NULL;
	if (!job->is_in_process)
		catch_crashes();
	outcome->verdict = VERDICT_UNFINISHED;
	if (job->is_timed_pass)
		timed_pass(&pass, outcome);
	else
		checked_pass(&pass, outcome);
	if (job->is_in_process && outcome->verdict == VERDICT_VALID)
		complain("%s is valid as 32-bit code", job->name);
	return outcome->verdict == VERDICT_VALID ? EXIT_SUCCESS : EXIT_FAULT;
}

int main(int argc, char **argv)
{
	const struct job *job;

	/* Without a job, heaplab is asking whether 32-bit programs run at all. */
	if (argc < 2)
		return EXIT_SUCCESS;
	setvbuf(stdout, NULL, _IONBF, 0);
	job = map_region(atoi(argv[1])).memory;
	outcome = map_region(job->outcome_fd).memory;

	/* If the runner itself fails now, that is not the allocator's fault. */
	outcome->verdict = VERDICT_CANNOT_START;
	snprintf(outcome->cause, sizeof(outcome->cause),
		 "the trace is too large for a 32-bit process");
	_exit(run_job(job));
}
