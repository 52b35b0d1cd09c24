/* Converts a program's calls, which use addresses, to requests with ids. */
#include "event_converter.h"

#include "lib/array.h"

static void emit(const struct event_converter *converter,
		 enum request_kind kind, uint32_t id, uint64_t size)
{
	struct request request = {
		.id = id, .size = size, .slot = NULL_SLOT + 1, .kind = kind
	};

	converter->take(converter->context, &request);
}

static uint32_t remember(struct event_converter *converter, uint64_t address)
{
	uint32_t id = slot_map_add(&converter->ids, address);

	converter->addresses = array_reserve(converter->addresses, id + 1,
					     sizeof(*converter->addresses));
	converter->addresses[id] = address;
	return id;
}

static uint32_t forget(struct event_converter *converter, uint64_t address)
{
	uint32_t id = slot_map_remove(&converter->ids, address);

	if (id != NO_SLOT)
		converter->addresses[id] = 0;
	return id;
}

/* Returns whether it was. */
static bool free_if_live(struct event_converter *converter, uint64_t address)
{
	uint32_t id = forget(converter, address);

	if (id != NO_SLOT)
		emit(converter, REQUEST_FREE, id, 0);
	return id != NO_SLOT;
}

void convert_event(struct event_converter *converter, const struct event *event)
{
	bool was_live;

	if (event->kind == EVENT_START) {
		/* An exec ends every block of the program before it. */
		for (uint32_t id = 0; id < converter->ids.slot_count; id++)
			free_if_live(converter, converter->addresses[id]);
		return;
	}
	if (event->kind == EVENT_FREE) {
		/* A block that was never seen being made is left out. */
		converter->stray_frees +=
			!free_if_live(converter, event->address);
		return;
	}

	/* If a new block's address is live, its free went unseen. */
	if (event->address != event->old_address)
		free_if_live(converter, event->address);

	/* The id that was forgotten last is the next one given out. */
	was_live = forget(converter, event->old_address) != NO_SLOT;
	emit(converter, was_live ? REQUEST_REALLOC : REQUEST_ALLOC,
	     remember(converter, event->address), event->size);
}

void converter_release(struct event_converter *converter)
{
	slot_map_clear(&converter->ids);
	array_free(converter->addresses);
}
