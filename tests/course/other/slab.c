/* The slab lab, solved another way: it divides, and always takes the list. */
#include "size_class.h"
#include "slab.h"

void myalloc_slab_init(struct slab *slab, void *start, unsigned int size_class)
{
	slab->stride = slab->object_size = myalloc_class_size[size_class];
	slab->capacity = SLAB_SIZE / slab->stride;
	slab->size_class = size_class;
	slab->start = start;
	slab->bump = 0;
	slab->used = 0;
	slab->local = SLAB_END;
	slab->remote = (struct public_list){ 0, SLAB_END, 0, 0 };
	slab->state = SLAB_EMPTY;
}

size_t slab_index(const struct slab *slab, const void *ptr)
{
	return (size_t)((const char *)ptr - slab->start) / slab->object_size;
}

bool slab_is_live(const struct slab *slab, const void *ptr)
{
	return slab_offset(ptr) % slab->object_size == 0 &&
	       slab_peek_tag(slab, slab_index(slab, ptr)) & SLAB_LIVE;
}

bool slab_has_object(const struct slab *slab)
{
	return !(slab->bump == slab->capacity && slab->local == SLAB_END);
}

void *slab_pop(struct slab *slab)
{
	size_t index = slab->local == SLAB_END ? slab->bump++ : slab->local;
	char *object = slab->start + index * slab->stride;

	if (index == slab->local)
		slab->local = slab_peek_tag(slab, index);
	slab_set_tag(slab, index, SLAB_LIVE | slab_offset(object));
	return object;
}

bool slab_push_local(struct slab *slab, size_t index, bool forced)
{
	struct public_list list = slab->remote;

	if (!forced && slab->used <= list.trigger + 1)
		return false;
	slab_set_tag(slab, index, slab->local);
	slab->local = index;
	slab->used--;
	return true;
}

bool myalloc_slab_push_public(struct slab *slab, size_t index, bool forced)
{
	for (;;) {
		struct public_list old = slab->remote;
		struct public_list pushed = { old.trigger + 1, index,
					      old.count + 1, old.active };

		if (!(forced || old.active || slab->used > pushed.trigger))
			return false;
		slab_set_tag(slab, index, old.head);
		if (atomic_compare_exchange_strong(&slab->remote, &old, pushed))
			return true;
	}
}

unsigned int myalloc_slab_activate(struct slab *slab)
{
	struct public_list none = { 0, SLAB_END, 0, true };
	struct public_list taken = atomic_exchange(&slab->remote, none);

	if (taken.count) {
		size_t last = taken.head;

		while (slab->tags[last] != SLAB_END)
			last = slab->tags[last];
		slab_set_tag(slab, last, slab->local);
		slab->local = taken.head;
	}
	slab->used = SLAB_UNCOUNTED;
	slab->state = SLAB_ACTIVE;
	return taken.count;
}
