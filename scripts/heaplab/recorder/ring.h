/*
 * The memory that the recorder shares with "heaplab record".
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

#include <stdatomic.h>
#include <stdint.h>

/* Holds the path by which the recorder opens the ring. */
#define RING_VARIABLE "HEAPLAB_RING"
#define RING_EVENTS 262144

enum event_kind {
	EVENT_START, /* a program image begins: at first, and after each exec */
	EVENT_ALLOC,
	EVENT_REALLOC,
	EVENT_FREE
};

struct event {
	uint64_t kind;
	uint64_t old_address, address, size;
};

struct ring {
	char path[64]; /* the ring's own, which lasts as long as heaplab */
	char wanted_name[256];

	/* The one process that writes; 0 until one named @wanted_name starts. */
	_Atomic int32_t writer;

	/* Each side stores its count with release, and the other acquires it. */
	_Alignas(64) _Atomic uint64_t written;
	_Alignas(64) _Atomic uint64_t read;
	_Alignas(64) struct event events[RING_EVENTS];
};

#endif /* HEAPLAB_RING_H */
