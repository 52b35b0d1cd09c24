/* Describes in sentences what a fit strategy searched, split and merged. */
#include "describe.h"

/* A search names this many holes, and counts the rest. */
#define MAX_HOLES_NAMED 6

static const struct snapshot_block *block_at(const struct context *context,
					     size_t offset)
{
	return &context->before->blocks[snapshot_find(context->before, offset)];
}

static void say_place(const struct context *context, size_t size, size_t offset)
{
	size_t hole = block_at(context, offset)->hole;

	if (hole)
		say(context, "%s in %s %zu", AMOUNT(size),
		    hole_word(context->trace), hole);
	else
		say(context, "%s at %s", AMOUNT(size), AMOUNT(offset));
}

/* The holes that a walk of the list meets. Counts them. */
static size_t say_search(const struct context *context)
{
	const struct snapshot *before = context->before;
	enum player_kind kind = context->player->kind;
	size_t start =
		kind == PLAYER_NEXT
			? snapshot_find(before, context->step->resumed_at)
			: 0;
	size_t holes = 0;

	for (size_t i = 0; i < before->count; i++) {
		const struct snapshot_block *hole =
			&before->blocks[(start + i) % before->count];
		bool fits = hole->size >= context->step->needed;

		if (!hole->is_free)
			continue;
		if (holes++ < MAX_HOLES_NAMED) {
			say(context, holes > 1 ? ", " : "Searched ");
			say_place(context, hole->size, hole->offset);
			say(context, "%s", fits ? "" : " (too small)");
		}
		if (fits && (kind == PLAYER_FIRST || kind == PLAYER_NEXT))
			break;
	}
	if (holes > MAX_HOLES_NAMED)
		say(context, " and %zu more", holes - MAX_HOLES_NAMED);
	if (holes)
		say(context, ". ");
	else
		say(context, context->trace->has_partitions
				     ? "No partition is free. "
				     : "There is no hole to search. ");
	return holes;
}

static void say_choice(const struct context *context)
{
	static const char *const rules[] = {
		[PLAYER_FIRST] = "Took the first that fits",
		[PLAYER_BEST] = "Took the smallest that fits",
		[PLAYER_WORST] = "Took the largest",
		[PLAYER_NEXT] = "Took the next that fits",
		[PLAYER_POLICY] = "Took the policy's choice",
	};
	const struct change *placed = &context->step->placed;
	size_t hole = placed->allocated + placed->free;
	bool is_policy = context->player->kind == PLAYER_POLICY;
	size_t searched = is_policy ? 0 : say_search(context);

	if (context->step->growth) {
		say(context, "%s, so the heap grew by %s. Took ",
		    is_policy ? "The policy chose no hole" : "Nothing fits",
		    AMOUNT(context->step->growth));
		say_place(context, hole, placed->offset);
	} else if (searched == 1) {
		say(context, "Took it");
	} else {
		say(context, "%s (", rules[context->player->kind]);
		say_place(context, hole, placed->offset);
		say(context, ")");
	}
}

static void say_partition_use(const struct context *context)
{
	const struct step *step = context->step;
	size_t used =
		context->request->size + context->player->rules.header_size;

	say(context,
	    "The job uses %s of the partition's %s, and %s are wasted. ",
	    AMOUNT(used), AMOUNT(step->placed.allocated),
	    AMOUNT(step->placed.allocated - used));
}

static void say_placement(const struct context *context)
{
	const struct change *placed = &context->step->placed;

	say_need(context);
	say_choice(context);
	if (placed->free)
		say(context, " and split it into %s + %s free. ",
		    AMOUNT(placed->allocated), AMOUNT(placed->free));
	else
		say(context, " whole. ");
	if (context->trace->has_partitions)
		say_partition_use(context);
}

static void say_refusal(const struct context *context)
{
	const char *verdict = context->trace->hole_count ? "WAITS" : "FAILED";
	const char *unit = context->trace->largest_unit ? "" : " bytes";
	size_t needed = context->step->needed, holes = 0, total = 0,
	       fitting = 0;

	for (size_t i = 0; i < context->before->count; i++) {
		const struct snapshot_block *block =
			&context->before->blocks[i];

		holes += block->is_free;
		total += block->is_free ? block->size : 0;
		fitting += block->is_free && block->size >= needed;
	}
	if (context->player->rules.header_size ||
	    context->player->rules.rounding)
		say_need(context);
	if (context->player->kind != PLAYER_POLICY)
		say_search(context);
	if (fitting)
		say(context,
		    "%s: the policy chose no hole, although %zu would fit. ",
		    verdict, fitting);
	else if (total >= needed)
		say(context, "%s%s: %s%s are free, but in %zu %ss. ", verdict,
		    context->trace->hole_count ? "" : " by fragmentation",
		    AMOUNT(total), unit, holes, hole_word(context->trace));
	else
		say(context, "%s: only %s%s are free. ", verdict, AMOUNT(total),
		    unit);
}

static void say_release(const struct context *context)
{
	const struct step *step = context->step;
	size_t before = step->old_offset - step->freed.offset;
	size_t after = step->freed.free - before - step->old_size;

	say(context, "Freed ");
	say_place(context, step->old_size, step->old_offset);
	if (before && after)
		say(context,
		    " and merged it with both neighbours: %s + %s + %s",
		    AMOUNT(before), AMOUNT(step->old_size), AMOUNT(after));
	else if (before)
		say(context, " and merged it with the hole before it: %s + %s",
		    AMOUNT(before), AMOUNT(step->old_size));
	else if (after)
		say(context, " and merged it with the hole after it: %s + %s",
		    AMOUNT(step->old_size), AMOUNT(after));

	if (before || after)
		say(context, " = %s. ", AMOUNT(step->freed.free));
	else if (context->trace->has_partitions)
		say(context, ". ");
	else if (context->player->rules.never_merges)
		say(context, ". Coalescing is off, so nothing merged. ");
	else
		say(context, ". No neighbour%s is free, so nothing merged. ",
		    context->trace->hole_count ? " in that hole" : "");
}

static void say_who_could_fit(const struct context *context)
{
	struct request again = *context->step->could_fit;

	again.kind = REQUEST_REALLOC;
	say(context,
	    "%s is waiting, and would fit now: write '%s' to try again.",
	    format_id(context->trace, again.id).text,
	    format_request(context->trace, &again).text);
}

static void say_resize(const struct context *context)
{
	const struct step *step = context->step;
	size_t old = step->old_size, new = step->placed.allocated;

	if (context->player->rules.header_size ||
	    context->player->rules.rounding)
		say_need(context);
	if (context->trace->has_partitions)
		say_partition_use(context);
	else if (new == old)
		say(context, "The block has %s%s already.", AMOUNT(old),
		    context->trace->largest_unit ? "" : " bytes");
	else if (new > old)
		say(context,
		    "Grew in place from %s to %s, into the hole after it, of which %s are left.",
		    AMOUNT(old), AMOUNT(new), AMOUNT(step->placed.free));
	else
		say(context,
		    "Shrank in place from %s to %s and split off %s%s.",
		    AMOUNT(old), AMOUNT(new), AMOUNT(old - new),
		    step->placed.free > old - new
			    ? ", which merged with the hole after it"
			    : "");
}

void describe_fit(const struct context *context)
{
	switch (context->step->effect) {
	case EFFECT_NONE:
		say_nothing_happened(context);
		break;
	case EFFECT_PLACED:
		say_placement(context);
		break;
	case EFFECT_RESIZED:
		say_resize(context);
		break;
	case EFFECT_MOVED:
		say(context, "It cannot grow in place, so it moves. ");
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
	if (context->step->could_fit)
		say_who_could_fit(context);
}
