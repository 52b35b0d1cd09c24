/* Find out why a pointer cannot be freed, without reading through it. */
#include "allocator/core/shared_heap.h"
#include "bad_free.h"
#include "red_zones.h"
#include "allocator/core/phase.h"
#include "allocator/core/page_map.h"
#include "allocator/small/slab.h"
#include "vmalloc/debug/vm_blocks.h"
#include "vmalloc.h"

#define FREED "double free: this memory is not allocated"
#define INTERIOR "invalid pointer: it is inside a block, not at its start"
#define FOREIGN                                                              \
	"invalid pointer: it did not come from malloc, or it was freed and " \
	"its memory unmapped"

static const char *diagnose_block(const void *start)
{
	return checked_size(start) ? INTERIOR : FREED;
}

const char *myalloc_diagnose(const void *ptr)
{
	enum vm_state state =
		MYALLOC_DEBUG ? vm_block_state_at(ptr) : VM_UNKNOWN;
	const struct slab *slab = page_map_slab(ptr);
	heap_block_info_t block;
	vm_region_t region;

	if (state != VM_UNKNOWN)
		return state == VM_LIVE ? INTERIOR : FREED;
	if (slab)
		return diagnose_block(slab->start + slab_index(slab, ptr) *
							    slab->object_size);
	if (is_running() && !heap_find_block(myalloc_heap, ptr, &block))
		return diagnose_block(block.start_addr);
	if (!vmalloc_find_region(ptr, &region))
		return diagnose_block(region.start_addr);
	return FOREIGN;
}
