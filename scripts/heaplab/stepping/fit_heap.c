/* Runs requests on a real heap under a fit strategy, and reports each change. */
#include "fit_heap.h"

#include "lib/array.h"
#include "lib/cli.h"

#define WALL MEM_BLOCK_ALIGNMENT

struct owner {
	char *block; /* or NULL */
	uint64_t id;
	const struct request
		*waiting; /* its last request, if no hole took it */
};

static size_t wall_count(const struct fit_heap *fit)
{
	return fit->trace->hole_count ? fit->trace->hole_count - 1 : 0;
}

/* The given hole that holds @address, counted from 1; 0 if there are none. */
static size_t hole_of(const struct fit_heap *fit, const char *address)
{
	size_t low = 0, high = fit->trace->hole_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (fit->hole_starts[middle] <= (size_t)(address - fit->base))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static size_t offset_of(const struct fit_heap *fit, const char *address)
{
	size_t hole = hole_of(fit, address);

	return (size_t)(address - fit->base) / fit->scale -
	       (hole ? hole - 1 : 0);
}

static void read_totals(struct fit_heap *fit)
{
	size_t walls = WALL * wall_count(fit);
	heap_stats_t stats;

	heap_get_stats(fit->heap, &stats);
	fit->block_count = stats.block_count;
	fit->totals = (struct totals){
		.footprint = (fit_size(&stats) - walls) / fit->scale,
		.allocated = (stats.total_allocated - walls) / fit->scale,
		.largest_hole = stats.largest_free_block / fit->scale,
		.fragmentation = fit_fragmentation(&stats),
	};
	fit->totals.extent = fit->totals.footprint;
}

static bool note_base(const heap_block_info_t *block, void *context)
{
	((struct fit_heap *)context)->base = block->start_addr;
	return false;
}

/* Returns the size of the heap that they need. */
static size_t plan_holes(struct fit_heap *fit)
{
	const struct trace *trace = fit->trace;
	size_t end = 0;

	fit->hole_starts = array_new(trace->hole_count, sizeof(size_t));
	for (size_t i = 0; i < trace->hole_count; i++) {
		fit->hole_starts[i] = end;
		end += trace->holes[i] * fit->scale + WALL;
	}
	return end - WALL;
}

/* While the heap is one hole, every strategy fills it from the front. */
static void create_holes(const struct fit_heap *fit)
{
	const struct trace *trace = fit->trace;

	for (size_t i = 0; i < trace->hole_count; i++)
		if (!heap_allocate(fit->heap, trace->holes[i] * fit->scale) ||
		    (i < wall_count(fit) && !heap_allocate(fit->heap, WALL)))
			die("out of memory for the holes");
	for (size_t i = 0; i < trace->hole_count; i++)
		heap_free(fit->heap, fit->base + fit->hole_starts[i]);
}

void fit_heap_start(struct fit_heap *fit, heap_strategy_t strategy,
		    const struct rules *rules, const struct trace *trace)
{
	size_t size = fixed_heap_size(rules, trace);

	*fit = (struct fit_heap){
		.trace = trace,
		.rules = *rules,
		.scale = trace_is_exercise(trace) ? MEM_BLOCK_ALIGNMENT : 1,
		.owners = array_new(trace->slot_count, sizeof(struct owner)),
	};
	size = trace->hole_count ? plan_holes(fit) : size * fit->scale;
	fit->heap = fit_create(strategy, size,
			       rules->header_size + size_step(rules, trace) -
				       MEM_BLOCK_ALIGNMENT / fit->scale,
			       trace);
	if (!fit->heap)
		die("out of memory for the heap");
	heap_walk(fit->heap, note_base, fit);
	create_holes(fit);
	heap_defer_coalescing(fit->heap, rules->never_merges);
	read_totals(fit);
}

void fit_heap_stop(struct fit_heap *fit)
{
	heap_cleanup(fit->heap);
	array_free(fit->owners);
	array_free(fit->hole_starts);
}

/* The block that holds @address, and the free one after it if there is one. */
static struct change read_change(const struct fit_heap *fit,
				 const char *address)
{
	struct change change = { 0 };
	heap_block_info_t block;

	heap_find_block(fit->heap, address, &block);
	change.offset = offset_of(fit, block.start_addr);
	if (block.state == MEM_ALLOCATED) {
		change.allocated = block.size / fit->scale;
		if (heap_find_block(fit->heap,
				    (char *)block.start_addr + block.size,
				    &block))
			return change;
	}
	if (block.state == MEM_FREE)
		change.free = block.size / fit->scale;
	return change;
}

/*
 * Without coalescing, the hole after a block that used up its own is another
 * one, and no part of the change. A split leaves @blocks_if_split blocks.
 */
static void read_placement(struct fit_heap *fit, const char *block,
			   size_t blocks_if_split, struct step *step)
{
	size_t extent = fit->totals.extent;

	read_totals(fit);
	step->placed = read_change(fit, block);
	step->hole = hole_of(fit, block);
	if (fit->rules.never_merges && fit->totals.extent == extent &&
	    fit->block_count < blocks_if_split)
		step->placed.free = 0;
}

/* The size in the heap of the partition that holds @block. */
static size_t partition_size(const struct fit_heap *fit, const char *block)
{
	return fit->trace->holes[hole_of(fit, block) - 1] * fit->scale;
}

static bool resize(const struct fit_heap *fit, char *block, size_t size)
{
	if (fit->trace->has_partitions)
		return size <= partition_size(fit, block);
	return !heap_resize(fit->heap, block, size);
}

/* A job takes all of its partition, so that no other job can use the rest. */
static char *allocate(const struct fit_heap *fit, size_t size)
{
	char *block = heap_allocate(fit->heap, size);

	if (block && fit->trace->has_partitions)
		heap_resize(fit->heap, block, partition_size(fit, block));
	return block;
}

static enum effect carry_out(struct fit_heap *fit, struct owner *owner,
			     struct step *step)
{
	size_t size = step->needed > SIZE_MAX / fit->scale
			      ? SIZE_MAX
			      : step->needed * fit->scale;
	char *old = owner->block, *block = NULL;

	if (old && size && resize(fit, old, size)) {
		read_placement(fit, old, fit->block_count, step);
		return EFFECT_RESIZED;
	}
	if (size) {
		block = allocate(fit, size);
		if (!block)
			return EFFECT_REFUSED;
		read_placement(fit, block, fit->block_count + 1, step);
		fit->last_placed = step->placed.offset;
	}
	owner->block = block;
	if (!old)
		return block ? EFFECT_PLACED : EFFECT_NONE;

	heap_free(fit->heap, old);
	step->freed = read_change(fit, old);
	return block ? EFFECT_MOVED : EFFECT_FREED;
}

static size_t needed_for(const struct fit_heap *fit,
			 const struct request *request)
{
	return needed_size(&fit->rules, fit->trace, request->size);
}

/* Of the waiting requests that fit in @room, the one that came first. */
static const struct request *longest_waiting(const struct fit_heap *fit,
					     size_t room)
{
	const struct request *first = NULL;

	for (size_t slot = 0; slot < fit->trace->slot_count; slot++) {
		const struct request *request = fit->owners[slot].waiting;

		if (request && needed_for(fit, request) <= room &&
		    (!first || request < first))
			first = request;
	}
	return first;
}

static void note_waiting(struct fit_heap *fit, const struct request *request,
			 struct step *step)
{
	struct owner *owner = &fit->owners[request->slot];

	fit->waiting_count -= owner->waiting != NULL;
	owner->waiting = step->effect == EFFECT_REFUSED ? request : NULL;
	fit->waiting_count += owner->waiting != NULL;
	if (fit->waiting_count && step->freed.free)
		step->could_fit = longest_waiting(fit, step->freed.free);
}

struct step fit_heap_request(struct fit_heap *fit,
			     const struct request *request)
{
	struct owner *owner = &fit->owners[request->slot];
	size_t size_before = fit->totals.footprint;
	struct step step = { .needed = needed_for(fit, request),
			     .resumed_at = fit->last_placed };

	if (owner->block) {
		struct change old = read_change(fit, owner->block);

		step.old_offset = old.offset;
		step.old_size = old.allocated;
	}
	owner->id = request->id;
	step.effect = carry_out(fit, owner, &step);
	if (fit->trace->hole_count)
		note_waiting(fit, request, &step);
	read_totals(fit);
	step.growth = fit->totals.footprint - size_before;
	return step;
}

struct snapshot_walk {
	const struct fit_heap *fit;
	struct snapshot *snapshot;
};

static bool add_to_snapshot(const heap_block_info_t *block, void *context)
{
	const struct snapshot_walk *walk = context;
	const struct fit_heap *fit = walk->fit;
	const char *start = block->start_addr;
	size_t hole = hole_of(fit, start);
	bool is_wall = hole_of(fit, start + WALL) != hole;

	if (!is_wall)
		snapshot_append(walk->snapshot,
				(struct snapshot_block){
					.size = block->size / fit->scale,
					.is_free = block->state == MEM_FREE,
					.hole = hole });
	return true;
}

void fit_heap_snapshot(const struct fit_heap *fit, struct snapshot *snapshot)
{
	snapshot->count = 0;
	heap_walk(fit->heap, add_to_snapshot,
		  &(struct snapshot_walk){ fit, snapshot });

	for (size_t slot = 0; slot < fit->trace->slot_count; slot++) {
		const struct owner *owner = &fit->owners[slot];

		if (owner->block) {
			size_t offset = offset_of(fit, owner->block);

			snapshot->blocks[snapshot_find(snapshot, offset)].id =
				owner->id;
		}
	}
}
