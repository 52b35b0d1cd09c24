/* Converts a program's calls, which use addresses, to requests with ids. */
#ifndef HEAPLAB_EVENT_CONVERTER_H
#define HEAPLAB_EVENT_CONVERTER_H

#include "event.h"
#include "trace.h"

/* Start it zeroed, but for the first two. */
struct event_converter {
	void (*take)(void *context, const struct request *request);
	void *context;

	size_t stray_frees;
	struct slot_map ids; /* a live address's slot is its id */
	uint64_t *addresses; /* by id; 0 unless it is live */
};

/* Whatever the events are, the requests are a trace that replays. */
void convert_event(struct event_converter *converter,
		   const struct event *event);

void converter_release(struct event_converter *converter);

#endif /* HEAPLAB_EVENT_CONVERTER_H */
