/* A snapshot of a heap: the list of its blocks after one request. */
#include "snapshot.h"

#include "lib/array.h"

void snapshot_append(struct snapshot *snapshot, struct snapshot_block block)
{
	struct snapshot_block *next;

	snapshot->blocks = array_reserve(snapshot->blocks, snapshot->count + 1,
					 sizeof(block));
	next = &snapshot->blocks[snapshot->count];
	block.offset = snapshot->count++ ? next[-1].offset + next[-1].size : 0;
	*next = block;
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
