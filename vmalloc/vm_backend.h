/* Functions of layer 1 that the higher layers need. They are not public. */
#ifndef VM_BACKEND_H
#define VM_BACKEND_H

#include <stdbool.h>

#include "vmalloc.h"

/* Lock and unlock the mutex that protects the tracker and the totals. */
void vmalloc_lock(void);
void vmalloc_unlock(void);

/*
 * Return the highest value that vmalloc_total_allocated() has had. This peak is
 * reset to 0 whenever the last region is unmapped.
 */
size_t vmalloc_peak_allocated(void);

/*
 * Return the size of the page at @addr. It is the normal page size, unless
 * @addr is in a region of reserved huge pages.
 */
size_t vmalloc_page_size_at(const void *addr);

/*
 * Ask the kernel to make a range of pages resident, with one call instead of a
 * page fault for each. If @huge is true, ask for one huge page. The kernel may
 * ignore the request. The pages' contents and errno do not change.
 */
void vmalloc_populate(void *addr, size_t length, bool huge);

/*
 * Each region has a label, which is a number. The label is 0 at first, and
 * stays the same when the region is resized. A layer can label its regions, and
 * then find them again without keeping its own list.
 */

/*
 * If a region starts at @addr and has the label @from, change its label to @to.
 *
 * Return: The region's length, or 0 if there is no such region.
 */
size_t vmalloc_relabel(const void *addr, int from, int to);

/* Unmap every region that has @label. This visits all regions. */
void vmalloc_free_labelled(int label);

#endif /* VM_BACKEND_H */
