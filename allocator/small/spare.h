/* Spare slabs: each thread's cache of empty slabs. */
#ifndef MYALLOC_SPARE_H
#define MYALLOC_SPARE_H

#include "owner.h"

/* With @owner's lock held. */
void myalloc_spare_init(struct owner *owner);
void myalloc_spare_put(struct owner *owner, struct slab *slab);

/* An empty slab of @size_class, or NULL. The lock is held. */
struct slab *myalloc_spare_take(struct owner *owner, unsigned int size_class);

/*
 * Call this after myalloc_spare_put(), with no lock held. Spare slabs are a
 * cache, so it claims room for them, and frees those that get none.
 */
void myalloc_spare_limit(struct owner *owner);

/* Free them all to the heap. Returns how many it freed. */
size_t myalloc_spare_shrink(struct owner *owner);

/* A new empty slab that @owner owns, or NULL with ENOMEM. */
struct slab *myalloc_slab_create(struct owner *owner, unsigned int size_class,
				 bool will_fill);

#endif /* MYALLOC_SPARE_H */
