/*
 * Debug builds: blocks between guard pages, as in the kernel's KFENCE. Such a
 * block has a mapping to itself, and any access to a guard page faults at once,
 * a read as well as a write:
 *
 *   |<--------- front --------->|<------------- room ------------->|
 *   | guard page |   red zone   | the block | red zone | guard page |
 *
 * The block lies as close to one guard page as its alignment allows. Once it is
 * freed, the pages between become guard pages too.
 *
 * Each such block costs two of the kernel's mappings, a page of memory and a
 * page fault, so there is a budget. The other blocks get only red zones.
 */
#ifndef MYALLOC_GUARD_PAGES_H
#define MYALLOC_GUARD_PAGES_H

#include "optional_checks.h"

/* Place and record a zeroed block of @block->size. False: use red zones. */
bool myalloc_guard_pages_alloc(struct vm_block *block, size_t alignment);

/* False if another thread has just freed it. */
bool myalloc_guard_pages_free(const struct vm_block *block);

void myalloc_guard_pages_set_budget(size_t blocks);

/* A test begins: what earlier ones were given, and freed, no longer counts. */
void myalloc_guard_pages_renew(void);

/* Unmap the freed blocks; or all of them. */
void myalloc_guard_pages_shrink(void);
void myalloc_guard_pages_cleanup(void);

/* The slabs and the heap do not know of these blocks. */
void myalloc_guard_pages_count(allocator_stats_t *stats);

#endif /* MYALLOC_GUARD_PAGES_H */
