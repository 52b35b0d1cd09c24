/*
 * Preparing the pages of each new block that the shared heap provides.
 *
 * Pages are faulted in ahead if the block will probably be filled, and are left
 * untouched if it may not be.
 */
#ifndef MYALLOC_PAGES_H
#define MYALLOC_PAGES_H

#include "internal.h"

/* Once so much has been filled, pages are faulted in this far ahead. */
#define FILLED_FOR_RUNS MIB
#define RUN_SIZE (256 * KIB)
#define FILLED_FOR_HUGE_PAGES (8 * MIB)

void myalloc_pages_init(void);

/* The next two also reclaim memory, so the caller must hold no lock. */

/* A block for the program, which may use little of it. Zeroed if @zero. */
void *myalloc_pages_alloc(size_t size, size_t alignment, bool zero);

/* A slab of @size bytes, aligned to its size. @will_fill is a guess. */
void *myalloc_pages_alloc_slab(size_t size, bool will_fill);

/* Resize a block in place. Returns 0, or -1 if it cannot or should not be done. */
int myalloc_pages_resize(void *start, size_t size);

/* Zero used memory, but write to no page that holds only zeroes. */
void myalloc_pages_zero(char *start, size_t size);

#endif /* MYALLOC_PAGES_H */
