/*
 * Hands one pass over a trace to the 32-bit runner.
 *
 * A 64-bit process cannot load 32-bit code. So heaplab compiles its own passes
 * again with -m32, into the program of runner32/main.c, and executes that in
 * place of a pass. Both sides read these structs, so each field has a fixed
 * size, and those of 8 bytes come first.
 */
#ifndef HEAPLAB_RUNNER32_JOB_H
#define HEAPLAB_RUNNER32_JOB_H

#include <limits.h>

#include "library/library.h"
#include "replay.h"

/* A trace that needs more than this does not fit in a 32-bit process. */
#define MAX_32_BIT_PAYLOAD ((size_t)1 << 29)

#define NO_FILE (-1)

struct job_request {
	uint64_t id;
	uint32_t size, slot, line, kind;
	char name[MAX_NAME_LENGTH + 8]; /* "" if the id is a number */
};

struct job {
	uint32_t count, slot_count, peak_payload, peak_index, alignment;
	int32_t outcome_fd, observations_fd, write_log_fd;
	bool is_timed_pass, skips_fill, verify, is_probe, is_in_process;
	struct library library;
	char name[PATH_MAX];
	_Alignas(8) struct job_request requests[];
};

/* Replaces this process. The runner's one argument is the job's descriptor. */
_Noreturn void exec_runner32(const struct replay *replay, bool is_timed_pass,
			     const struct shared_region *outcome);

#endif /* HEAPLAB_RUNNER32_JOB_H */
