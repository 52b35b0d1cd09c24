/* Explains why a recording failed or is incomplete. */
#ifndef HEAPLAB_RECORDING_ERRORS_H
#define HEAPLAB_RECORDING_ERRORS_H

#include <stddef.h>

#include "ring.h"

/* Dies if the recorder never started, was lost, or missed calls. */
void check_recording(struct ring *ring, const char *command, bool is_cut_short);

/* Points to the processes that allocated unrecorded. */
void suggest_processes(struct ring *ring, size_t recorded);

#endif /* HEAPLAB_RECORDING_ERRORS_H */
