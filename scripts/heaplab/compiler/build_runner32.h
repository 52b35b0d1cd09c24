/* Builds the program that runs 32-bit allocators: see replay/runner32_job.h. */
#ifndef HEAPLAB_BUILD_RUNNER32_H
#define HEAPLAB_BUILD_RUNNER32_H

#include "library/library.h"

/*
 * Sets @library's runner and emulator. Returns NULL, or what this machine lacks
 * to run 32-bit code. The runner is built only once.
 */
const char *use_runner32(struct library *library);

/* A command that installs what use_runner32() needs, with "&& " after it. */
const char *runner32_install_command(void);

#endif /* HEAPLAB_BUILD_RUNNER32_H */
