/*
 * What "heaplab check" shares with every process of the program it runs. It is
 * a file in memory, so a verdict arrives whatever becomes of the process, of
 * its exit status or of its standard error.
 */
#ifndef VM_SHARED_H
#define VM_SHARED_H

#include <stdatomic.h>
#include <stddef.h>

/* Holds the path by which the shared can be opened. */
#define VM_SHARED_VARIABLE "HEAPLAB_CHECK_SHARED"

#define VM_SHARED_EXECS 64

/* Calls are numbered from 1. Any thread writes either field. */
struct vm_fail_counter {
	atomic_size_t calls_made;
	atomic_size_t call_to_fail; /* 0: none */
};

/*
 * A program that was started, and has not yet loaded the checks. During
 * posix_spawn(), @pid is minus the parent's.
 */
struct vm_exec {
	atomic_int pid; /* 0 in a free slot; whoever sets it writes @program */
	char program[124];
};

struct vm_shared {
	/* Written by heaplab, before the program starts. */
	char log_path[64]; /* the file that takes the reports */
	int first_pid;

	atomic_size_t faults;
	atomic_size_t unchecked; /* checks that could not run */
	atomic_bool first_started, first_finished;
	atomic_size_t with_guard_pages, without_guard_pages;
	atomic_size_t lost_by_installed_code; /* in bytes */
	struct vm_fail_counter
		allocations; /* counts only if there is a call to fail */
	struct vm_exec execs[VM_SHARED_EXECS];
};

#endif /* VM_SHARED_H */
