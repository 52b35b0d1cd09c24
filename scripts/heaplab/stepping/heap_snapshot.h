/*
 * A snapshot of a heap, and the change that one request made to it.
 *
 * Places are offsets from the heap's first byte.
 */
#ifndef HEAPLAB_HEAP_SNAPSHOT_H
#define HEAPLAB_HEAP_SNAPSHOT_H

#include "trace/trace.h"

/* What now lies at @offset: an allocated block, then a free one. 0: none. */
struct change {
	size_t offset, allocated, free;
};

/* The page has these numbers too, in page/model.js. */
enum effect {
	EFFECT_NONE, /* 0 bytes, or a free of nothing */
	EFFECT_PLACED,
	EFFECT_RESIZED,
	EFFECT_MOVED, /* placed anew, then freed */
	EFFECT_FREED,
	EFFECT_REFUSED
};

struct step {
	enum effect effect;
	struct change placed; /* PLACED, RESIZED and MOVED */
	struct change freed;  /* MOVED and FREED */
	size_t old_offset, old_size;
	size_t growth, shrinkage; /* of the footprint */
	size_t needed;		  /* the size, with its header and rounded */
	size_t resumed_at;	  /* the offset of the block placed before */
	size_t split_size; /* buddy: the size of the block that was split */
	size_t hole;	   /* the given hole that @placed is in, or 0 */

	/* A waiting request that the freed hole has room for; or NULL. */
	const struct request *could_fit;
};

struct totals {
	size_t footprint, allocated, largest_hole;
	size_t extent; /* where the diagram ends */
	double fragmentation;
};

struct snapshot_block {
	size_t offset, size;
	bool is_free;
	uint64_t id;
	size_t hole; /* the given hole that it is in, counted from 1; or 0 */
};

/* Start it zeroed, and array_free() the blocks. */
struct snapshot {
	struct snapshot_block *blocks;
	size_t count;
};

/* Adds @block after the last, which gives it its offset. */
void snapshot_append(struct snapshot *snapshot, struct snapshot_block block);

/* Adds @block with the offset that it has. Sort the snapshot afterwards. */
void snapshot_add(struct snapshot *snapshot, struct snapshot_block block);
void snapshot_sort(struct snapshot *snapshot);

/* The index of the block that holds @offset, or else of the last. */
size_t snapshot_find(const struct snapshot *snapshot, size_t offset);

#endif /* HEAPLAB_HEAP_SNAPSHOT_H */
