/* Reads the state of one of myalloc's slabs, for the page's slab view. */
#include "slab_probe.h"

#include "allocator/core/page_map.h"
#include "allocator/small/slab.h"

struct slab_facts probe_slab(const void *address)
{
	const struct slab *slab = address ? page_map_slab(address) : NULL;

	if (!slab)
		return (struct slab_facts){ .size = SLAB_SIZE };
	return (struct slab_facts){
		.start = slab->start,
		.size = SLAB_SIZE,
		.object_size = slab->object_size,
		.capacity = slab->capacity,
		.is_active = slab->state == SLAB_ACTIVE,
		.bump = (int)slab->bump,
		.local =
			slab->local == SLAB_END ? EMPTY_LIST : (int)slab->local,
	};
}
