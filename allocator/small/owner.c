/*
 * Variables: each thread's pointer to its slabs, and those of exited threads.
 */
#include "owner.h"

struct slab myalloc_no_slab = { .local = SLAB_END };
struct owner myalloc_no_owner = {
	.active = { [0 ... NO_CLASS] = &myalloc_no_slab },
};
struct owner myalloc_orphanage;

__thread void *myalloc_self = &myalloc_no_owner;
