/*
 * Pools of struct slab, the record that describes a slab.
 *
 * A record has a tag for each object, so its size depends on the size class.
 * There is one pool for each power of two of tags.
 */
#ifndef MYALLOC_SLAB_RECORD_H
#define MYALLOC_SLAB_RECORD_H

#include <pthread.h>

#include "slab.h"

void myalloc_slab_records_init(void);
void myalloc_slab_records_cleanup(void);

/* A record with no live tag, or NULL with ENOMEM. */
struct slab *myalloc_slab_record_alloc(unsigned int size_class,
				       size_t owner_number);

/* A bad free that is still looking at the record finds no live tag in it. */
void myalloc_slab_record_free(struct slab *slab);

/* Is the record of the size that @size_class uses? */
bool myalloc_slab_record_suits(const struct slab *slab,
			       unsigned int size_class);

/* Unmap what is unused. Returns the bytes unmapped. */
size_t myalloc_slab_records_trim(void);

/* For fork(). */
extern HIDDEN pthread_mutex_t myalloc_slab_record_mutex;

#endif /* MYALLOC_SLAB_RECORD_H */
