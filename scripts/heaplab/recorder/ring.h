/*
 * The ring buffer that the recorder shares with "heaplab record".
 *
 * Events leave the program as they happen, so none is lost if it crashes, calls
 * _exit() or closes every file descriptor.
 *
 *             read                    written
 *               v                        v
 *   events  [   | waiting for heaplab    |   room for the program   ]
 */
#ifndef HEAPLAB_RING_H
#define HEAPLAB_RING_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "trace/event.h"

/* Holds the path by which the recorder opens the ring. */
#define RING_VARIABLE "HEAPLAB_RING"
#define RING_EVENTS 262144
#define NAME_SIZE 256
#define MAX_OTHER_PROCESSES 64

/* A process that had the recorder, and was not the one recorded. */
struct other_process {
	char name[NAME_SIZE];
	_Atomic uint64_t allocations;
};

struct ring {
	/* A robust mutex that heaplab holds: the kernel frees it if it dies. */
	pthread_mutex_t reader_is_alive;
	char wanted_name[NAME_SIZE];

	/* The one process that writes; 0 until @wanted_name has started. */
	_Atomic int32_t writer;

	/* Why a trace may not be whole. heaplab reads these at the end. */
	char exec_target
		[NAME_SIZE]; /* from an exec until the recorder is back */
	bool has_asan;
	_Atomic uint64_t forked_allocations;  /* by copies of the writer */
	_Atomic uint32_t other_process_count; /* may pass the array's end */
	struct other_process other_processes[MAX_OTHER_PROCESSES];

	/* Each side releases its own count, and acquires the other's. */
	_Alignas(64) _Atomic uint64_t written;
	_Alignas(64) _Atomic uint64_t read;
	_Alignas(64) struct event events[RING_EVENTS];
};

#endif /* HEAPLAB_RING_H */
