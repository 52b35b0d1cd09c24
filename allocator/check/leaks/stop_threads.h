/*
 * Debug builds: holding the other threads still while memory is searched, and
 * reading their registers, which may hold the only pointer to a block.
 */
#ifndef MYALLOC_STOP_THREADS_H
#define MYALLOC_STOP_THREADS_H

#include <sys/types.h>

#include "vmalloc/lib/vm_util.h"

struct stopped_thread {
	pid_t id;
	int signal; /* that it was about to take */
	uintptr_t stack_pointer;
	uintptr_t registers[128];
};

struct stopped_threads {
	struct stopped_thread *stopped;
	size_t count, capacity;
	bool are_all_stopped;
	pid_t tracer;
	int socket;
};

/* The caller blocks every signal until it has called the second. */
void myalloc_threads_stop(struct stopped_threads *threads);
void myalloc_threads_resume(struct stopped_threads *threads);

#endif /* MYALLOC_STOP_THREADS_H */
