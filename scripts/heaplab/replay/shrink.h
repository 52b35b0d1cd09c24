/* Reduces a failing trace to the few requests that cause the fault. */
#ifndef HEAPLAB_SHRINK_H
#define HEAPLAB_SHRINK_H

#include "replay.h"

/*
 * Makes @small a trace that ends in the kind of fault that @outcome has, in the
 * same pass. Its ids start at 0; trace_release() it. Returns false if the fault
 * does not happen again.
 */
bool shrink(const struct replay *replay, const struct outcome *outcome,
	    struct trace *small);

#endif /* HEAPLAB_SHRINK_H */
