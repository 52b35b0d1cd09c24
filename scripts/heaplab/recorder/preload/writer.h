/* Writes events to the ring buffer, from inside the recorded program. */
#ifndef HEAPLAB_WRITER_H
#define HEAPLAB_WRITER_H

#include "recorder/ring.h"

#pragma GCC visibility push(hidden)

/* Finds the ring, once the environment exists. Later calls do nothing. */
void writer_start(void);

/* The ring, if this process is the one recorded; or NULL. */
struct ring *writer_ring(void);

/* Returns false, and takes no lock, if this process is not recorded. */
bool writer_lock(void);
void writer_append(struct event event);
void writer_unlock(void);

/* Counts an allocation of a process that is not recorded. */
void writer_count_unrecorded(void);

/* Does a call from @address come from libc, or from the program's loading? */
bool is_in_libc(const void *address);

#pragma GCC visibility pop

#endif /* HEAPLAB_WRITER_H */
