/* A binary buddy allocator. buddy.h explains the idea. */
#include "buddy.h"

#include <string.h>

#include "lib/array.h"

/*
 * The free lists. The kernel keeps them unsorted and takes any block. These
 * are sorted, because exercises expect the block at the lowest address.
 */

/* The index at which @offset is, or at which it would be inserted. */
static size_t find_index(const struct free_area *area, size_t offset)
{
	size_t low = 0, high = area->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (area->offsets[middle] < offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_free(const struct buddy *buddy, struct buddy_block block)
{
	const struct free_area *area = &buddy->free_area[block.order];
	size_t index = find_index(area, block.offset);

	return index < area->count && area->offsets[index] == block.offset;
}

static void add_to_free_list(struct buddy *buddy, struct buddy_block block)
{
	struct free_area *area = &buddy->free_area[block.order];
	size_t index = find_index(area, block.offset);

	area->offsets =
		array_reserve(area->offsets, area->count + 1, sizeof(size_t));
	memmove(area->offsets + index + 1, area->offsets + index,
		(area->count - index) * sizeof(size_t));
	area->offsets[index] = block.offset;
	area->count++;
}

static void remove_from_free_list(struct buddy *buddy, struct buddy_block block)
{
	struct free_area *area = &buddy->free_area[block.order];
	size_t index = find_index(area, block.offset);

	area->count--;
	memmove(area->offsets + index, area->offsets + index + 1,
		(area->count - index) * sizeof(size_t));
}

/* The algorithm */

/* The offsets of two buddies differ in one bit: the bit of their size. */
static struct buddy_block buddy_of(struct buddy_block block)
{
	block.offset ^= order_size(block.order);
	return block;
}

/* The block that was split into @block and its buddy. */
static struct buddy_block parent_of(struct buddy_block block)
{
	block.offset &= ~order_size(block.order);
	block.order++;
	return block;
}

/* The kernel calls this expand(). */
void buddy_split(struct buddy *buddy, struct buddy_block block,
		 unsigned int order)
{
	while (block.order > order) {
		block.order--;
		add_to_free_list(buddy, buddy_of(block));
	}
}

/* The kernel calls this __rmqueue_smallest(). */
bool buddy_alloc(struct buddy *buddy, unsigned int order,
		 struct buddy_block *source)
{
	for (unsigned int larger = order; larger < BUDDY_ORDERS; larger++) {
		const struct free_area *area = &buddy->free_area[larger];

		if (!area->count)
			continue;
		*source = (struct buddy_block){ area->offsets[0], larger };
		remove_from_free_list(buddy, *source);
		buddy_split(buddy, *source, order);
		return true;
	}
	return false;
}

/* The kernel calls this __free_one_page(). */
struct buddy_block buddy_free(struct buddy *buddy, struct buddy_block block)
{
	while (!buddy->never_merges && is_free(buddy, buddy_of(block))) {
		remove_from_free_list(buddy, buddy_of(block));
		block = parent_of(block);
	}
	add_to_free_list(buddy, block);
	return block;
}

/* Creating, growing and measuring a heap */

unsigned int order_for(size_t size)
{
	unsigned int order = 0;

	while (order < BUDDY_ORDERS && order_size(order) < size)
		order++;
	return order;
}

/* Each bit of @size becomes one block. The largest first keeps all aligned. */
void buddy_init(struct buddy *buddy, size_t size)
{
	*buddy = (struct buddy){ 0 };
	for (unsigned int order = BUDDY_ORDERS; order--;) {
		if (!(size & order_size(order)))
			continue;
		add_to_free_list(buddy,
				 (struct buddy_block){ buddy->size, order });
		buddy->size += order_size(order);
	}
}

void buddy_destroy(struct buddy *buddy)
{
	for (unsigned int order = 0; order < BUDDY_ORDERS; order++)
		array_free(buddy->free_area[order].offsets);
}

bool buddy_alloc_or_grow(struct buddy *buddy, unsigned int order,
			 size_t max_size, struct buddy_block *source)
{
	while (!buddy_alloc(buddy, order, source)) {
		/* The new memory is the buddy of the whole old heap. */
		struct buddy_block added = { buddy->size,
					     order_for(buddy->size) };

		if (buddy->size >= max_size || order >= order_for(max_size))
			return false;
		buddy_free(buddy, added);
		buddy->size *= 2;
	}
	return true;
}

size_t buddy_free_bytes(const struct buddy *buddy)
{
	size_t bytes = 0;

	for (unsigned int order = 0; order < BUDDY_ORDERS; order++)
		bytes += buddy->free_area[order].count * order_size(order);
	return bytes;
}

size_t buddy_largest_free(const struct buddy *buddy)
{
	for (unsigned int order = BUDDY_ORDERS; order--;)
		if (buddy->free_area[order].count)
			return order_size(order);
	return 0;
}
