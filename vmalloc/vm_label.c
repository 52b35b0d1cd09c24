/* A number on each region, by which layer 4 recognises its giant blocks. */
#include "vm_backend.h"
#include "vm_tracker.h"

size_t vmalloc_relabel(const void *addr, int from, int to)
{
	vm_region_t *region;
	size_t length = 0;

	vmalloc_lock();
	region = vm_tracker_find(addr);
	if (region && region->start_addr == addr &&
	    *vm_tracker_label(region) == from) {
		*vm_tracker_label(region) = to;
		length = region->length;
	}
	vmalloc_unlock();
	return length;
}

/* Only the caller unmaps such regions, so the record stays where it is. */
static vm_region_t *next_labelled(vm_region_t *region, int label)
{
	vmalloc_lock();
	do
		region = vm_tracker_next(region);
	while (region && *vm_tracker_label(region) != label);
	vmalloc_unlock();
	return region;
}

void vmalloc_free_labelled(int label)
{
	vm_region_t *next;

	for (vm_region_t *at = next_labelled(NULL, label); at; at = next) {
		next = next_labelled(at, label);
		vmfree(at->start_addr, at->length);
	}
}
