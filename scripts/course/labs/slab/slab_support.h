/* Helpers for the tests of one slab. */
#ifndef LAB_SLAB_SUPPORT_H
#define LAB_SLAB_SUPPORT_H

#include <string.h>

#include "allocator/core/size_class.h"
#include "allocator/small/slab.h"
#include "testing.h"

/* The slab's functions never touch the objects, so none need be there. */
#define START ((char *)(7 * SLAB_SIZE))
#define RECORD_SIZE (sizeof(struct slab) + SLAB_SIZE)
#define SIZE 48

static struct slab *slab;
static size_t object_size;

static inline void make_slab(unsigned int size_class)
{
	static alignas(struct slab) char record[RECORD_SIZE];

	memset(record, 0, sizeof(record));
	slab = (void *)record;
	object_size = myalloc_class_size[size_class];

	/* A record is used again, so only its tags can be relied on. */
	memset(slab, 0x55, offsetof(struct slab, tags));
	myalloc_slab_init(slab, START, size_class);
}

static inline char *object(size_t index)
{
	return START + index * object_size;
}

static inline void expect_pop(size_t index)
{
	const char *got;

	expect(slab_has_object(slab),
	       "slab_has_object() is false, but object %zu is free", index);
	got = slab_pop(slab);
	expect(got == object(index),
	       "slab_pop() returned offset %td, expected object %zu at offset %zu",
	       got - START, index, index * object_size);
	expect(slab->tags[index] == SLAB_LIVE + index * object_size,
	       "slab_pop() left object %zu with the tag 0x%x, expected 0x%zx",
	       index, slab->tags[index], SLAB_LIVE + index * object_size);
}

static inline void set_public(unsigned int trigger, bool active)
{
	struct public_list list = { trigger, SLAB_END, 0, active };

	WRITE_ONCE(slab->remote, list);
}

/* A slab that is not active, with objects 0 to @count - 1 live. */
static inline void make_slab_with(size_t count, unsigned int trigger_level)
{
	make_slab(class_of(SIZE));
	for (size_t i = 0; i < count; i++)
		expect_pop(i);
	slab->state = SLAB_FULL;
	WRITE_ONCE(slab->used, count);
	set_public(trigger_level, false);
}

#define CAPACITY (SLAB_SIZE / SIZE)

static inline struct public_list public_list_now(void)
{
	return READ_ONCE(slab->remote);
}

#define expect_public(its_head, its_count, its_trigger)              \
	do {                                                         \
		expect_size(public_list_now().head, its_head);       \
		expect_size(public_list_now().count, its_count);     \
		expect_size(public_list_now().trigger, its_trigger); \
	} while (0)

static inline void push_public(size_t index)
{
	expect(myalloc_slab_push_public(slab, index, false),
	       "myalloc_slab_push_public() returned false, although the live count is above the trigger level");
}

static inline size_t list_length(size_t index)
{
	size_t length = 0;

	for (; index != SLAB_END; index = slab->tags[index])
		expect(index < slab->capacity && ++length <= slab->capacity,
		       "a free list loops, or holds a live object");
	return length;
}

/* Each free object is on one list or the other, and the counts agree. */
static inline void expect_free_objects(size_t count, const char *after)
{
	size_t local = list_length(slab->local);
	size_t remote = list_length(public_list_now().head);

	expect(local + remote == count,
	       "after %s the lists hold %zu local and %zu public objects, expected %zu in all",
	       after, local, remote, count);
	expect_size(public_list_now().count, remote);
}

#endif /* LAB_SLAB_SUPPORT_H */
