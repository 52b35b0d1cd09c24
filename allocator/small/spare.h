/* Where empty slabs come from and go to: an owner's spare ones, then the heap. */
#ifndef MYALLOC_SPARE_H
#define MYALLOC_SPARE_H

#include "owner.h"

/*
 * An owner may keep SPARE_MAX slabs, and up to SPARE_CLAIM_MAX more by claiming
 * room as a cache does. With too many, it keeps its claim and SPARE_KEEP.
 */
#define SPARE_MAX (512 * KIB / SLAB_SIZE)
#define SPARE_KEEP (SPARE_MAX / 2)
#define SPARE_CLAIM_MAX (8 * MIB / SLAB_SIZE)

/* With @owner's lock held. */
void myalloc_spare_init(struct owner *owner);
void myalloc_spare_put(struct owner *owner, struct slab *slab);

/* An empty slab of @size_class, or NULL. The lock is held. */
struct slab *myalloc_spare_take(struct owner *owner, unsigned int size_class);

/* With no lock held: after a put, see that @owner does not keep too much. */
void myalloc_spare_limit(struct owner *owner);

/* Free all but @keep to the heap. Returns how many it freed. */
size_t myalloc_spare_shrink(struct owner *owner, size_t keep);

/* A new empty slab that @owner owns, or NULL with ENOMEM. */
struct slab *myalloc_slab_create(struct owner *owner, unsigned int size_class,
				 bool will_fill);

#endif /* MYALLOC_SPARE_H */
