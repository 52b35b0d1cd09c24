/* heaplab check --sweep: reruns a program, failing each allocation in turn. */
#ifndef HEAPLAB_CHECK_SWEEP_H
#define HEAPLAB_CHECK_SWEEP_H

#include "checked_run.h"

/* Fail allocations @first to @last. Returns the number of runs that go badly. */
size_t sweep_program(const struct check_settings *settings, size_t first,
		     size_t last);

#endif /* HEAPLAB_CHECK_SWEEP_H */
