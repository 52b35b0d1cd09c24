/* Describes in sentences what a request did to a user's own heap. */
#include "describe.h"

#include <stdarg.h>

void say(const struct context *context, const char *format, ...)
{
	struct description *out = context->out;
	size_t room = sizeof(out->text) - out->length;
	va_list args;
	size_t length;

	va_start(args, format);
	length = (size_t)vsnprintf(out->text + out->length, room, format, args);
	va_end(args);
	out->length += length < room ? length : room - 1;
}

void say_need(const struct context *context)
{
	size_t header = context->player->rules.header_size,
	       needed = context->step->needed;

	if (header)
		say(context, "With a header of %s%s, it needs %s. ",
		    AMOUNT(header),
		    needed != context->request->size + header
			    ? " and rounded up"
			    : "",
		    AMOUNT(needed));
	else if (needed != context->request->size)
		say(context, "Rounded up to %s. ", AMOUNT(needed));
}

void say_nothing_happened(const struct context *context)
{
	say(context, context->request->kind == REQUEST_FREE
			     ? "There is no block to free. "
			     : "0 bytes need no block. ");
}

/* Why an allocator did what it did cannot be seen, so this says only what. */
void describe_allocator(const struct context *context)
{
	const struct step *step = context->step;
	const struct change *placed = &step->placed;

	if (step->effect == EFFECT_NONE)
		say_nothing_happened(context);
	else if (step->effect == EFFECT_PLACED)
		say(context, "Handed out %s at %s. ", AMOUNT(placed->allocated),
		    AMOUNT(placed->offset));
	else if (step->effect == EFFECT_RESIZED)
		say(context, "Resized it in place from %s to %s. ",
		    AMOUNT(step->old_size), AMOUNT(placed->allocated));
	else if (step->effect == EFFECT_MOVED)
		say(context, "Moved it from %s to %s. ",
		    AMOUNT(step->old_offset), AMOUNT(placed->offset));
	else
		say(context, "Took back %s at %s. ", AMOUNT(step->old_size),
		    AMOUNT(step->old_offset));

	if (step->growth || step->shrinkage)
		say(context, "The heap %s by %s, to %s.",
		    step->growth ? "grew" : "shrank",
		    AMOUNT(step->growth + step->shrinkage),
		    AMOUNT(player_totals(context->player)->footprint));
}
