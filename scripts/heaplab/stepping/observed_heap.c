/* Rebuilds the layout of a user's heap from the addresses that it returned. */
#include "observed_heap.h"

#include <stdlib.h>

#include "lib/array.h"

/* A store this close to the known heap is taken to be part of it. */
#define MAX_METADATA_DISTANCE 4096

struct range {
	uintptr_t low, high;
	size_t offset;
};

static int by_address(const void *a, const void *b)
{
	const struct range *x = a, *y = b;

	return (x->low > y->low) - (x->low < y->low);
}

/* The index of the first range that ends above @address. */
static size_t range_above(const struct observed_heap *observed,
			  uint64_t address)
{
	size_t low = 0, high = observed->range_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (observed->ranges[middle].high <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct range *range_of(const struct observed_heap *observed,
			      uint64_t address)
{
	size_t index = range_above(observed, address);

	if (index == observed->range_count ||
	    observed->ranges[index].low > address)
		return NULL;
	return &observed->ranges[index];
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

/* A variable beside the array that holds the heap is no part of the heap. */
static bool is_same_variable(const struct logged_run *run, uint64_t a,
			     uint64_t b)
{
	return logged_variable(run, a) == logged_variable(run, b);
}

/* The blocks alone do not show a header before the first, or after the last. */
static void include_store(struct observed_heap *observed,
			  const struct logged_run *run,
			  const struct access *write)
{
	const size_t index = range_above(observed, write->address);
	struct range *above =
		index < observed->range_count ? &observed->ranges[index] : NULL;
	struct range *below = index ? &observed->ranges[index - 1] : NULL;
	const uint64_t end = write->address + write->size;

	if (above && above->low <= write->address)
		return;
	if (above && above->low - write->address <= MAX_METADATA_DISTANCE &&
	    is_same_variable(run, write->address, above->low))
		above->low = (uintptr_t)write->address;
	else if (below && end - below->high <= MAX_METADATA_DISTANCE &&
		 (!above || end <= above->low) &&
		 is_same_variable(run, write->address, below->low))
		below->high = (uintptr_t)end;
}

size_t observed_heap_offset(const struct observed_heap *observed,
			    uint64_t address)
{
	const struct range *range = range_of(observed, address);

	return range ? range->offset + (size_t)address - range->low : NO_OFFSET;
}

/* The diagram reaches as far as the words that have been written. */
static void include_words(struct observed_heap *observed, size_t request_number)
{
	const struct logged_run *run = observed->run;

	for (; observed->next_write < run->end; observed->next_write++) {
		const struct access *write =
			logged_write(run, observed->next_write);
		size_t offset = observed_heap_offset(observed, write->address);

		if (write->request > request_number)
			break;
		if (offset != NO_OFFSET && has_value(write) &&
		    offset + write->size > observed->totals.extent)
			observed->totals.extent = offset + write->size;
	}
}

void observed_heap_start(struct observed_heap *observed,
			 const struct trace *trace,
			 const struct observation *observations, size_t count,
			 const struct logged_run *run)
{
	size_t end = 0;

	*observed = (struct observed_heap){
		.trace = trace,
		.observations = observations,
		.run = run,
		.next_write = run->first,
		.blocks =
			array_new(trace->slot_count, sizeof(*observed->blocks)),
	};
	find_ranges(observed, count);
	for (size_t number = run->first; number < run->end; number++)
		include_store(observed, run, logged_write(run, number));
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
	include_words(observed,
		      (size_t)(request - observed->trace->requests) + 1);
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
	struct snapshot sorted = { 0 };
	size_t end = 0;

	for (size_t slot = 0; slot < observed->trace->slot_count; slot++)
		if (observed->blocks[slot].size)
			snapshot_add(&sorted, observed->blocks[slot]);
	snapshot_sort(&sorted);
	snapshot->count = 0;
	for (size_t i = 0; i < sorted.count; i++) {
		const struct snapshot_block *live = &sorted.blocks[i];

		append_gap(snapshot, end, live->offset);
		snapshot_append(snapshot, *live);
		end = live->offset + live->size;
	}
	append_gap(snapshot, end, observed->totals.extent);
	array_free(sorted.blocks);
}
