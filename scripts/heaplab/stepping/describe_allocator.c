/* Describes in sentences what a request did to a user's own heap. */
#include "describe.h"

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
