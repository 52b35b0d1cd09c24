/* One frame of "heaplab step": a heap's diagram and description after a request. */
#include "frame.h"

void frame_play(struct frame *frame, struct player *player,
		const struct request *request)
{
	struct description *out = &frame->description;
	const struct step *step = &frame->step;
	const struct context context = { out,	  player, player->replay.trace,
					 request, step,	  &frame->snapshot };

	player_snapshot(player, &frame->snapshot);
	frame->step = player_request(player, request);
	out->length = 0;
	if (player->kind == PLAYER_ALLOCATOR)
		describe_allocator(&context);
	else if (player->kind == PLAYER_BUDDY)
		describe_buddy(&context);
	else
		describe_fit(&context);
	while (out->text[out->length - 1] == ' ')
		out->text[--out->length] = '\0';
	player_snapshot(player, &frame->snapshot);

	if (step->placed.allocated)
		frame->focus = step->placed.offset;
	else
		frame->focus = step->freed.free ? step->freed.offset : NO_FOCUS;
}

void frame_draw(const struct frame *frame, const struct style *style,
		const char *label)
{
	draw_snapshot(style, label, &frame->snapshot, frame->focus);
	draw_text(style, frame->description.text);
}
