/*
 * The tracker stores a record of each region, in address order.
 *
 * It has no lock of its own. Call these functions only between vmalloc_lock()
 * and vmalloc_unlock().
 */
#ifndef VM_TRACKER_H
#define VM_TRACKER_H

#include "vmalloc.h"

/*
 * Reserve a record, so that the next vm_tracker_add() cannot fail. Call this
 * before you map a region, so that you never have to undo the mapping.
 *
 * Return: 0, or -1 with errno set to ENOMEM.
 */
int vm_tracker_reserve(void);

/* Add a copy of *@region to the tracker, in the record that was reserved. */
void vm_tracker_add(const vm_region_t *region);

/*
 * In the next three functions, @region must be a pointer that vm_tracker_find()
 * or vm_tracker_next() returned.
 */

/* Remove the record @region. Do not use that pointer afterwards. */
void vm_tracker_remove(vm_region_t *region);

/* Copy *@changed into the record @region, after the region has been resized. */
void vm_tracker_update(vm_region_t *region, const vm_region_t *changed);

/* Return a pointer to the region's label. vm_backend.h describes labels. */
int *vm_tracker_label(vm_region_t *region);

/* Return the record of the region that contains @addr, or NULL if none does. */
vm_region_t *vm_tracker_find(const void *addr);

/*
 * Return the record of the next region after @region in address order, or NULL
 * if @region is the last. If @region is NULL, return the first record.
 */
vm_region_t *vm_tracker_next(vm_region_t *region);

#endif /* VM_TRACKER_H */
