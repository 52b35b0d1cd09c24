/* Extra calls that let layer 1 serve as the others' backend. Not public. */
#ifndef VM_BACKEND_H
#define VM_BACKEND_H

#include <stdbool.h>

#include "vmalloc.h"

/* The mutex that guards the tracker. */
void vmalloc_lock(void);
void vmalloc_unlock(void);

/* The highest vmalloc_total_allocated() since there was last no region. */
size_t vmalloc_peak_allocated(void);

/* The size of the pages at @addr: huge in a region of reserved huge pages. */
size_t vmalloc_page_size_at(const void *addr);

/*
 * vm_populate.c: fault in the pages of a range in one call, as one huge page if
 * @huge. It is only advice, and changes neither contents nor errno.
 */
void vmalloc_populate(void *addr, size_t length, bool huge);

/*
 * vm_label.c: a region has a label, at first 0, which it keeps when it is
 * resized. A layer can so find its own regions with no list of its own.
 */

/* If a region starts at @addr and has label @from, make it @to. Its length, or 0. */
size_t vmalloc_relabel(const void *addr, int from, int to);

/* Unmap every region that has @label. O(n). */
void vmalloc_free_labelled(int label);

#endif /* VM_BACKEND_H */
