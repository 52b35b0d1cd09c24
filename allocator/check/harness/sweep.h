/*
 * Debug builds: allocator_fail_each(), which reruns a function and fails each
 * of its allocations in turn. Each run is a child process, which writes its
 * progress to a pipe. The parent uses the last message that it gets.
 *
 *   sweep.c     the parent: starts the runs and counts them
 *   sweep_run.c       the child: calls the body and judges it
 *   sweep_files.c     puts the caller's files back after each run
 *   sweep_coverage.c  has each run write its counts of coverage
 */
#ifndef MYALLOC_SWEEP_H
#define MYALLOC_SWEEP_H

#include "allocator/check/checker.h"

#define RUN_SECONDS_MAX 30
#define COVERAGE_WRITERS_MAX 32

enum outcome {
	UNFINISHED,
	UNJUDGED, /* a check could not run, and has said why */
	DAMAGED,
	LEAKED,
	WRONG,
	GOOD
};

struct progress {
	enum outcome outcome;
	size_t calls; /* of the kind being failed */
	struct vm_stack failed_at;
};

struct coverage {
	void (*writers[COVERAGE_WRITERS_MAX])(void);
	size_t count;
};

struct files {
	struct file *saved;
	size_t count, capacity;
	int report_fd;
};

struct sweep {
	allocator_fault_t fault;
	int (*body)(void *);
	void *arg;
	int fd;
	allocator_sweep_t *counts;
	int callers_errno;
	size_t n; /* the call that fails in this run; 0: none */
	struct progress progress;
	int pipe[2];
	struct coverage coverage;
	struct files files;
};

/* allocator_fail_each(), once it is known to be possible. @out is zeroes. */
long myalloc_sweep(allocator_fault_t fault, int (*body)(void *), void *arg,
		   int fd, allocator_sweep_t *out);

_Noreturn void myalloc_run(struct sweep *sweep);

/* Say that in this run @what, and which allocation failed. */
void myalloc_run_print(const struct sweep *sweep, const char *what);

/* If this process is a run, end it as wrong. */
void myalloc_run_fails_at(const char *file, int line);

/* 0, or -1 with ENOMEM. */
int myalloc_files_save(struct files *files, int report_fd);
void myalloc_files_restore(const struct files *files);
void myalloc_files_free(struct files *files);

void myalloc_coverage_find(struct coverage *coverage);
void myalloc_coverage_write(const struct coverage *coverage);

#endif /* MYALLOC_SWEEP_H */
