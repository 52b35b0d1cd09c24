/* A snapshot of a heap: the list of its blocks after one request. */
#include "heap_snapshot.h"

#include <stdlib.h>

#include "lib/array.h"

void snapshot_add(struct snapshot *snapshot, struct snapshot_block block)
{
	snapshot->blocks = array_reserve(snapshot->blocks, snapshot->count + 1,
					 sizeof(block));
	snapshot->blocks[snapshot->count++] = block;
}

void snapshot_append(struct snapshot *snapshot, struct snapshot_block block)
{
	block.offset = 0;
	if (snapshot->count) {
		const struct snapshot_block *last =
			&snapshot->blocks[snapshot->count - 1];

		block.offset = last->offset + last->size;
	}
	snapshot_add(snapshot, block);
}

static int by_offset(const void *a, const void *b)
{
	const struct snapshot_block *x = a, *y = b;

	return (x->offset > y->offset) - (x->offset < y->offset);
}

void snapshot_sort(struct snapshot *snapshot)
{
	if (snapshot->count)
		qsort(snapshot->blocks, snapshot->count,
		      sizeof(*snapshot->blocks), by_offset);
}

size_t snapshot_find(const struct snapshot *snapshot, size_t offset)
{
	size_t low = 0, high = snapshot->count;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if (snapshot->blocks[middle].offset <= offset)
			low = middle;
		else
			high = middle;
	}
	return low;
}
