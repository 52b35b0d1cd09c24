/* Runs requests on the buddy allocator, and reports each change. */
#include "buddy_heap.h"

#include <unistd.h>

#include "engines/contiguous_heap.h"
#include "lib/array.h"
#include "lib/cli.h"

static void read_totals(struct buddy_heap *heap)
{
	size_t free_bytes = buddy_free_bytes(&heap->buddy);
	size_t largest = buddy_largest_free(&heap->buddy);

	heap->totals = (struct totals){
		.footprint = heap->buddy.size,
		.allocated = heap->buddy.size - free_bytes,
		.largest_hole = largest,
		.extent = heap->buddy.size,
		.fragmentation = fragmentation(largest, free_bytes),
	};
}

void buddy_heap_start(struct buddy_heap *heap, const struct rules *rules,
		      const struct trace *trace)
{
	size_t size = fixed_heap_size(rules, trace);

	if (trace->hole_count)
		die("%s lists its %ss, but the buddy allocator makes its own blocks; replace that line with one such as 'heap 1M'",
		    trace->name, hole_word(trace));
	if (rules->rounding & (rules->rounding - 1))
		die("the buddy allocator's sizes are powers of two, so --round must be one too, and not %zu",
		    rules->rounding);
	*heap = (struct buddy_heap){
		.trace = trace,
		.rules = *rules,
		.blocks = array_new(trace->slot_count, sizeof(*heap->blocks)),
	};
	buddy_init(&heap->buddy, size ? size : (size_t)getpagesize());
	heap->buddy.never_merges = rules->never_merges;
	read_totals(heap);
}

void buddy_heap_stop(struct buddy_heap *heap)
{
	buddy_destroy(&heap->buddy);
	array_free(heap->blocks);
}

static bool allocate(struct buddy_heap *heap, unsigned int order,
		     struct buddy_block *source)
{
	if (fixed_heap_size(&heap->rules, heap->trace))
		return buddy_alloc(&heap->buddy, order, source);
	return buddy_alloc_or_grow(&heap->buddy, order, MAX_CAPACITY, source);
}

static void note_placement(struct step *step, struct buddy_block source,
			   unsigned int order)
{
	step->placed = (struct change){ source.offset, order_size(order), 0 };
	step->split_size = order_size(source.order);
}

static enum effect carry_out(struct buddy_heap *heap, struct step *step)
{
	const struct buddy_block old = { step->old_offset,
					 order_for(step->old_size) };
	const unsigned int order = order_for(step->needed);
	struct buddy_block block;

	if (step->needed && step->needed <= step->old_size) {
		buddy_split(&heap->buddy, old, order);
		note_placement(step, old, order);
		return EFFECT_RESIZED;
	}
	if (step->needed) {
		if (!allocate(heap, order, &block))
			return EFFECT_REFUSED;
		note_placement(step, block, order);
	}
	if (!step->old_size)
		return step->needed ? EFFECT_PLACED : EFFECT_NONE;

	block = buddy_free(&heap->buddy, old);
	step->freed =
		(struct change){ block.offset, 0, order_size(block.order) };
	return step->needed ? EFFECT_MOVED : EFFECT_FREED;
}

struct step buddy_heap_request(struct buddy_heap *heap,
			       const struct request *request)
{
	struct snapshot_block *block = &heap->blocks[request->slot];
	struct step step = {
		.old_offset = block->offset,
		.old_size = block->size,
		.needed = needed_size(&heap->rules, heap->trace, request->size),
	};

	if (step.needed && order_for(step.needed) < BUDDY_ORDERS)
		step.needed = order_size(order_for(step.needed));
	step.effect = carry_out(heap, &step);
	if (step.effect != EFFECT_REFUSED)
		*block = (struct snapshot_block){ .offset = step.placed.offset,
						  .size = step.placed.allocated,
						  .id = request->id };
	step.growth = heap->buddy.size - heap->totals.footprint;
	read_totals(heap);
	return step;
}

void buddy_heap_snapshot(const struct buddy_heap *heap,
			 struct snapshot *snapshot)
{
	snapshot->count = 0;
	for (size_t slot = 0; slot < heap->trace->slot_count; slot++)
		if (heap->blocks[slot].size)
			snapshot_add(snapshot, heap->blocks[slot]);
	for (unsigned int order = 0; order < BUDDY_ORDERS; order++) {
		const struct free_area *area = &heap->buddy.free_area[order];

		for (size_t i = 0; i < area->count; i++)
			snapshot_add(snapshot,
				     (struct snapshot_block){
					     .offset = area->offsets[i],
					     .size = order_size(order),
					     .is_free = true });
	}
	snapshot_sort(snapshot);
}
