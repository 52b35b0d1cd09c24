/*
 * For --skip-libc: filters out the blocks that libc allocates for itself.
 *
 * A block that libc allocates stays hidden, unless it turns out to be the
 * program's: strdup() or getline() hands it over, or the program frees or
 * reallocates it. Its allocation then enters the trace at that point.
 */
#include "libc_filter.h"

#include "lib/array.h"

static void hide(struct libc_filter *filter, const struct event *event)
{
	uint32_t slot;

	if (slot_map_remove(&filter->hidden, event->old_address) == NO_SLOT)
		filter->left_out++;
	slot_map_remove(&filter->hidden, event->address);
	slot = slot_map_add(&filter->hidden, event->address);
	filter->sizes =
		array_reserve(filter->sizes, slot + 1, sizeof(uint64_t));
	filter->sizes[slot] = event->size;
}

static void reveal(struct libc_filter *filter,
		   struct event_converter *converter, uint64_t address)
{
	uint32_t slot = slot_map_remove(&filter->hidden, address);

	if (slot == NO_SLOT)
		return;
	filter->left_out--;
	convert_event(converter,
		      &(struct event){ .kind = EVENT_ALLOC,
				       .address = address,
				       .size = filter->sizes[slot] });
}

void libc_filter_add(struct libc_filter *filter,
		     struct event_converter *converter,
		     const struct event *event)
{
	bool makes_block =
		event->kind == EVENT_ALLOC || event->kind == EVENT_REALLOC;
	uint64_t old = makes_block ? event->old_address : event->address;

	if (event->kind == EVENT_START)
		slot_map_clear(&filter->hidden);
	if (event->kind == EVENT_HANDOVER || !event->is_by_libc)
		reveal(filter, converter, old);
	if (event->kind == EVENT_HANDOVER)
		return;

	if (!event->is_by_libc || event->kind == EVENT_START ||
	    slot_map_find(&converter->ids, old) != NO_SLOT)
		convert_event(converter, event);
	else if (makes_block)
		hide(filter, event);
	else
		slot_map_remove(&filter->hidden, old);
}

void libc_filter_release(struct libc_filter *filter)
{
	slot_map_clear(&filter->hidden);
	array_free(filter->sizes);
}
