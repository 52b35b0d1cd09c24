/* Visiting each slab of a thread, for the statistics. */
#include "allocator/small/bin.h"
#include "slab_walk.h"

/* Describe the next slab of @list, or else the active one. False if none. */
static bool look(struct owner *owner, size_t size_class, struct slab_list *list,
		 struct slab_info *out)
{
	struct slab *slab;
	bool found;

	lock_owner(owner);
	slab = list ? slab_list_rotate(list) : owner->active[size_class];
	found = slab && slab != &myalloc_no_slab;
	if (found) {
		struct public_list remote = READ_ONCE(slab->remote);

		*out = (struct slab_info){
			.start = slab->start,
			.state = slab->state,
			.size_class = slab->size_class,
			.capacity = slab->capacity,
			.live = myalloc_slab_live(slab),
			.public_count = remote.count,
		};
	}
	unlock_owner(owner);
	return found;
}

void myalloc_for_each_slab(struct owner *owner,
			   void (*visit)(const struct slab_info *slab,
					 void *context),
			   void *context)
{
	struct slab_info info;

	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		if (look(owner, cls, NULL, &info))
			visit(&info, context);
		for (size_t state = 0; state < SLAB_LIST_COUNT; state++) {
			struct slab_list *list = &owner->bins[cls].lists[state];
			size_t left = READ_ONCE(list->count);

			while (left-- && look(owner, cls, list, &info))
				visit(&info, context);
		}
	}
}
