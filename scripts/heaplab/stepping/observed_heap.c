/* Rebuilds the layout of a user's heap from the addresses that it returned. */
#include "observed_heap.h"

#include <stdlib.h>

#include "lib/array.h"

#define NO_OFFSET SIZE_MAX

struct range {
	uintptr_t low, high;
	size_t offset;
};

static int by_address(const void *a, const void *b)
{
	const struct range *x = a, *y = b;

	return (x->low > y->low) - (x->low < y->low);
}

static int by_offset(const void *a, const void *b)
{
	const struct snapshot_block *x = a, *y = b;

	return (x->offset > y->offset) - (x->offset < y->offset);
}

static int against_range(const void *address, const void *element)
{
	const struct range *range = element;
	uintptr_t at = *(const uintptr_t *)address;

	return (at >= range->high) - (at < range->low);
}

static struct range *range_of(const struct observed_heap *observed,
			      uintptr_t address)
{
	return bsearch(&address, observed->ranges, observed->range_count,
		       sizeof(struct range), against_range);
}

static void find_ranges(struct observed_heap *observed, size_t count)
{
	struct range *all = array_new(count, sizeof(*all));
	size_t seen = 0, kept = 0;

	for (size_t i = 0; i < count; i++) {
		const struct observation *observation =
			&observed->observations[i];

		if (observation->block)
			all[seen++] =
				(struct range){ observation->low,
						observation->high, NO_OFFSET };
	}
	qsort(all, seen, sizeof(*all), by_address);
	for (size_t i = 0; i < seen; i++) {
		if (!kept || all[i].low >= all[kept - 1].high)
			all[kept++] = all[i];
		else if (all[i].high > all[kept - 1].high)
			all[kept - 1].high = all[i].high;
	}
	observed->ranges = all;
	observed->range_count = kept;
}

void observed_heap_start(struct observed_heap *observed,
			 const struct trace *trace,
			 const struct observation *observations, size_t count)
{
	size_t end = 0;

	*observed = (struct observed_heap){
		.trace = trace,
		.observations = observations,
		.blocks =
			array_new(trace->slot_count, sizeof(*observed->blocks)),
	};
	find_ranges(observed, count);
	for (size_t i = 0; i < count; i++) {
		struct range *range = range_of(observed, observations[i].block);

		if (range && range->offset == NO_OFFSET) {
			range->offset = end;
			end += range->high - range->low;
		}
	}
}

void observed_heap_stop(struct observed_heap *observed)
{
	array_free(observed->ranges);
	array_free(observed->blocks);
}

static enum effect effect_of(const struct step *step)
{
	if (!step->placed.allocated)
		return step->old_size ? EFFECT_FREED : EFFECT_NONE;
	if (!step->old_size)
		return EFFECT_PLACED;
	return step->placed.offset == step->old_offset ? EFFECT_RESIZED
						       : EFFECT_MOVED;
}

struct step observed_heap_request(struct observed_heap *observed,
				  const struct request *request)
{
	const struct observation *seen =
		&observed->observations[request - observed->trace->requests];
	const struct range *range = range_of(observed, seen->block);
	struct snapshot_block *block = &observed->blocks[request->slot];
	struct totals *totals = &observed->totals;
	struct step step = { .old_offset = block->offset,
			     .old_size = block->size,
			     .needed = request->size };

	*block = (struct snapshot_block){ .id = request->id };
	if (range) {
		size_t end = range->offset + seen->high - range->low;

		block->offset = range->offset + seen->block - range->low;
		block->size = request->size;
		step.placed = (struct change){ block->offset, block->size, 0 };
		if (end > totals->extent)
			totals->extent = end;
	}
	step.effect = effect_of(&step);
	if (step.effect == EFFECT_FREED || step.effect == EFFECT_MOVED)
		step.freed =
			(struct change){ step.old_offset, 0, step.old_size };

	if (seen->footprint > totals->footprint)
		step.growth = seen->footprint - totals->footprint;
	else
		step.shrinkage = totals->footprint - seen->footprint;
	totals->footprint = seen->footprint;
	totals->allocated += block->size - step.old_size;
	return step;
}

static void append_gap(struct snapshot *snapshot, size_t from, size_t to)
{
	if (from < to)
		snapshot_append(snapshot,
				(struct snapshot_block){ .size = to - from,
							 .is_free = true });
}

void observed_heap_snapshot(const struct observed_heap *observed,
			    struct snapshot *snapshot)
{
	size_t slots = observed->trace->slot_count, count = 0, end = 0;
	struct snapshot_block *live = array_new(slots, sizeof(*live));

	for (size_t slot = 0; slot < slots; slot++)
		if (observed->blocks[slot].size)
			live[count++] = observed->blocks[slot];
	qsort(live, count, sizeof(*live), by_offset);
	snapshot->count = 0;
	for (size_t i = 0; i < count; i++) {
		append_gap(snapshot, end, live[i].offset);
		snapshot_append(snapshot, live[i]);
		end = live[i].offset + live[i].size;
	}
	append_gap(snapshot, end, observed->totals.extent);
	array_free(live);
}
