/*
 * Each thread's pointer to its slabs, and the two owners that have no thread.
 */
#include "owner.h"

struct slab myalloc_no_slab = { .local = SLAB_END };
struct owner myalloc_no_owner = {
	.active = { [0 ... NO_CLASS] = &myalloc_no_slab },
};
struct owner myalloc_orphanage;

__thread void *myalloc_self = &myalloc_no_owner;
