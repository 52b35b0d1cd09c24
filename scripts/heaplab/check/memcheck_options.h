/* heaplab-memcheck: the options of Valgrind's Memcheck, in our terms. */
#ifndef HEAPLAB_MEMCHECK_OPTIONS_H
#define HEAPLAB_MEMCHECK_OPTIONS_H

#include "check_settings.h"

/* @words are the options and then the command. Dies for one it cannot honour. */
void read_memcheck_options(char **words, struct check_settings *settings);

#endif /* HEAPLAB_MEMCHECK_OPTIONS_H */
