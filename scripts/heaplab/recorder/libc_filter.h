/* For --skip-libc: filters out the blocks that libc allocates for itself. */
#ifndef HEAPLAB_LIBC_FILTER_H
#define HEAPLAB_LIBC_FILTER_H

#include "trace/event_converter.h"

/* Start it zeroed. */
struct libc_filter {
	struct slot_map hidden; /* the addresses of libc's live blocks */
	uint64_t *sizes;	/* by slot */
	size_t left_out;
};

/* convert_event(), for the events that are the program's. */
void libc_filter_add(struct libc_filter *filter,
		     struct event_converter *converter,
		     const struct event *event);

void libc_filter_release(struct libc_filter *filter);

#endif /* HEAPLAB_LIBC_FILTER_H */
