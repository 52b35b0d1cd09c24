/* Describes in sentences what a request searched, split and merged. */
#ifndef HEAPLAB_DESCRIBE_H
#define HEAPLAB_DESCRIBE_H

#include "text_diagram.h"
#include "player.h"

struct description {
	char text[1024];
	size_t length;
};

/* One heap after one request. Start it zeroed; array_free() the picture. */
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

#endif /* HEAPLAB_DESCRIBE_H */
