/* heaplab check --uninit: finding uninitialised memory when nothing crashes. */
#ifndef HEAPLAB_CHECK_UNINIT_H
#define HEAPLAB_CHECK_UNINIT_H

#include "checked_run.h"

/*
 * Report the allocation sites whose unwritten bytes change what the program
 * does. Returns how many; or -1 for no verdict.
 */
int find_uninitialised(const struct check_settings *settings,
		       const struct check_result *first_run);

#endif /* HEAPLAB_CHECK_UNINIT_H */
