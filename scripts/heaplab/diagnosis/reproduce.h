/* After a fault, saves a short trace and prints a gdb command to replay it. */
#ifndef HEAPLAB_REPRODUCE_H
#define HEAPLAB_REPRODUCE_H

#include "replay/replay.h"

/* Saves a shrunk trace, and prints the command that replays it under gdb. */
void help_to_reproduce(const struct replay *replay,
		       const struct outcome *outcome);

#endif /* HEAPLAB_REPRODUCE_H */
