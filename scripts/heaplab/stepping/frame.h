/* One frame of "heaplab step": a heap's diagram and description after a request. */
#ifndef HEAPLAB_FRAME_H
#define HEAPLAB_FRAME_H

#include "describe.h"
#include "text_diagram.h"

/* Start it zeroed, and array_free() the snapshot's blocks. */
struct frame {
	struct snapshot snapshot;
	struct step step;
	size_t focus;
	struct description description;
};

/* Carries out @request, and makes @frame show the result. */
void frame_play(struct frame *frame, struct player *player,
		const struct request *request);

void frame_draw(const struct frame *frame, const struct style *style,
		const char *label);

#endif /* HEAPLAB_FRAME_H */
