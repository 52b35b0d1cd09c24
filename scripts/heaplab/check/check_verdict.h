/* Making the runs that the options ask for, and passing a verdict. */
#ifndef HEAPLAB_CHECK_VERDICT_H
#define HEAPLAB_CHECK_VERDICT_H

#include "check_settings.h"

/* Returns the status to exit with, unless a signal is to end heaplab too. */
int check_program(struct check_settings *settings);

#endif /* HEAPLAB_CHECK_VERDICT_H */
