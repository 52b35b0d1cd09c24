/* Hands one pass over a trace to the 32-bit runner. See runner32_job.h. */
#include "runner32_job.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Lets the runner inherit the region's file. */
static int pass_on(const struct shared_region *region)
{
	if (!region->memory)
		return NO_FILE;
	fcntl(region->fd, F_SETFD, 0);
	return region->fd;
}

/* For --no-fork, where no parent keeps a path like /proc/12/fd/3 alive. */
static void keep_open(const char *path)
{
	int fd;

	if (sscanf(path, "/proc/%*d/fd/%d", &fd) == 1)
		fcntl(fd, F_SETFD, 0);
}

static void copy_requests(struct job *job, const struct trace *trace)
{
	for (size_t i = 0; i < trace->count; i++) {
		const struct request *from = &trace->requests[i];
		const char *name = texts_find(&trace->names, from->id);

		job->requests[i] =
			(struct job_request){ from->id,	  (uint32_t)from->size,
					      from->slot, from->line,
					      from->kind, "" };
		if (name)
			snprintf(job->requests[i].name,
				 sizeof(job->requests[i].name), "%s", name);
	}
}

void exec_runner32(const struct replay *replay, bool is_timed_pass,
		   const struct shared_region *shared)
{
	const struct trace *trace = replay->trace;
	const struct library *library = replay->engine.library;
	const struct shared_region region = shared_region_create(
		sizeof(struct job) + trace->count * sizeof(struct job_request));
	struct outcome *outcome = shared->memory;
	struct job *job = region.memory;
	char argument[16];

	*job = (struct job){
		.count = (uint32_t)trace->count,
		.slot_count = (uint32_t)trace->slot_count,
		.peak_payload = (uint32_t)trace->peak_payload,
		.peak_index = (uint32_t)trace->peak_index,
		.alignment = (uint32_t)replay->engine.alignment,
		.outcome_fd = pass_on(shared),
		.observations_fd = pass_on(&replay->observations),
		.write_log_fd = pass_on(&replay->write_log),
		.is_timed_pass = is_timed_pass,
		.skips_fill = replay->engine.skips_fill,
		.verify = replay->verify,
		.is_probe = !replay->engine.init,
		.is_in_process = replay->is_in_process,
		.library = *library,
	};
	snprintf(job->name, sizeof(job->name), "%s", replay->engine.name);
	copy_requests(job, trace);
	keep_open(library->compiled);
	keep_open(library->runner);

	snprintf(argument, sizeof(argument), "%d", pass_on(&region));
	if (*library->emulator)
		execlp(library->emulator, library->emulator, library->runner,
		       argument, NULL);
	else
		execl(library->runner, library->runner, argument, NULL);
	snprintf(outcome->cause, sizeof(outcome->cause),
		 "cannot start a 32-bit process: %s", strerror(errno));
	outcome->verdict = VERDICT_CANNOT_START;
	_exit(EXIT_BAD_INPUT);
}
