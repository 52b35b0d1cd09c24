/* Describes in sentences each split and merge of the buddy allocator. */
#include "describe.h"

static void say_splits(const struct context *context)
{
	const struct change *placed = &context->step->placed;

	for (size_t size = context->step->split_size; size > placed->allocated;
	     size /= 2)
		say(context, "Split %s into %s at %s and %s at %s. ",
		    AMOUNT(size), AMOUNT(size / 2), AMOUNT(placed->offset),
		    AMOUNT(size / 2), AMOUNT(placed->offset + size / 2));
}

static void say_placement(const struct context *context)
{
	const struct step *step = context->step;

	say_need(context);
	if (step->growth)
		say(context, "Nothing fits, so the heap grew by %s. ",
		    AMOUNT(step->growth));
	say(context, "Took the smallest free block that fits (%s at %s). ",
	    AMOUNT(step->split_size), AMOUNT(step->placed.offset));
	say_splits(context);
}

static void say_release(const struct context *context)
{
	const struct step *step = context->step;
	size_t offset = step->old_offset, size = step->old_size;

	say(context, "Freed %s at %s. ", AMOUNT(size), AMOUNT(offset));
	for (; size < step->freed.free; size *= 2) {
		say(context, "Merged with its buddy at %s into %s at %s. ",
		    AMOUNT(offset ^ size), AMOUNT(2 * size),
		    AMOUNT(offset & ~size));
		offset &= ~size;
	}
	if (context->player->rules.never_merges)
		say(context, "Coalescing is off, so nothing merged. ");
	else if ((offset ^ size) + size <=
		 player_totals(context->player)->footprint)
		say(context, "Its buddy, %s at %s, is not completely free. ",
		    AMOUNT(size), AMOUNT(offset ^ size));
}

static void say_refusal(const struct context *context)
{
	const struct totals *totals = player_totals(context->player);
	const char *unit = context->trace->largest_unit ? "" : " bytes";
	size_t total = totals->footprint - totals->allocated;

	say_need(context);
	if (total >= context->step->needed)
		say(context,
		    "FAILED by fragmentation: %s%s are free, but the largest free block has %s. ",
		    AMOUNT(total), unit, AMOUNT(totals->largest_hole));
	else
		say(context, "FAILED: only %s%s are free. ", AMOUNT(total),
		    unit);
}

void describe_buddy(const struct context *context)
{
	const struct step *step = context->step;

	switch (step->effect) {
	case EFFECT_NONE:
		say_nothing_happened(context);
		break;
	case EFFECT_PLACED:
		say_placement(context);
		break;
	case EFFECT_RESIZED:
		say_need(context);
		say(context, "It fits in its block of %s at %s. ",
		    AMOUNT(step->old_size), AMOUNT(step->old_offset));
		say_splits(context);
		break;
	case EFFECT_MOVED:
		say(context, "It needs a larger block, so it moves. ");
		say_placement(context);
		say_release(context);
		break;
	case EFFECT_FREED:
		say_release(context);
		break;
	case EFFECT_REFUSED:
		say_refusal(context);
		break;
	}
}
