/* Looking at every slab, with no lock held for longer than one takes. */
#ifndef MYALLOC_SLAB_WALK_H
#define MYALLOC_SLAB_WALK_H

#include "allocator/small/owner.h"

/* A slab as it was a moment ago. */
struct slab_info {
	void *start;
	enum slab_state state;
	unsigned int size_class, capacity, live, public_count;
};

/*
 * Call @visit for each slab in @owner's bins. The caller holds the registry's
 * mutex, and @visit runs under no other.
 */
void myalloc_for_each_slab(struct owner *owner,
			   void (*visit)(const struct slab_info *slab,
					 void *context),
			   void *context);

#endif /* MYALLOC_SLAB_WALK_H */
