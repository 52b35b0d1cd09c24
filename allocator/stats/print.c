/* The statistics as text and as JSON, and allocator_dump(). */
#include "allocator/core/shared_heap.h"
#include "slab_walk.h"
#include "allocator/small/small.h"
#include "vmalloc/lib/vm_print.h"

/* clang-format off */
#define FIGURE(field, label) \
	{ #field, label, offsetof(allocator_stats_t, field) }
/* clang-format on */

static const struct figure {
	const char *key;
	const char *label;
	size_t offset;
} figures[] = {
	FIGURE(live_objects, "live objects"),
	FIGURE(live_bytes, "live bytes"),
	FIGURE(mapped_bytes, "mapped bytes"),
	FIGURE(peak_mapped_bytes, "peak mapped bytes"),
	FIGURE(cached_bytes, "cached bytes"),
	FIGURE(idle_bytes, "idle bytes"),
	FIGURE(metadata_bytes, "metadata bytes"),
	FIGURE(cache_hits, "cache hits"),
	FIGURE(cache_misses, "cache misses"),
	FIGURE(cross_thread_frees, "cross-thread frees"),
	FIGURE(heap_lock_count, "heap lock count"),
};

static size_t value_of(const allocator_stats_t *stats,
		       const struct figure *figure)
{
	return *(const size_t *)((const char *)stats + figure->offset);
}

/* vm_print() has no floating point. */
static unsigned int thousandths(double fraction)
{
	return (unsigned int)(fraction * 1000 + 0.5);
}

static void print_text(int fd, const allocator_stats_t *stats)
{
	unsigned int fragmentation = thousandths(stats->fragmentation);

	vm_print(fd, "myalloc %s statistics\n", MYALLOC_VERSION);
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		vm_print(fd, "  %-20s %14zu\n", figures[i].label,
			 value_of(stats, &figures[i]));
	vm_print(fd, "  %-20s %11u.%u%%\n", "fragmentation", fragmentation / 10,
		 fragmentation % 10);
	if (stats->has_call_counts)
		vm_print(fd, "  %-20s %14zu\n  %-20s %14zu\n", "allocations",
			 stats->allocations, "frees", stats->frees);
	else
		vm_print(fd, "  allocations and frees: not counted; that takes "
			     "a debug or STATS=1 build\n");

	vm_print(fd, "  %6s %8s %12s %12s\n", "class", "slabs", "capacity",
		 "live");
	for (size_t i = 0; i < stats->class_count; i++) {
		const allocator_class_stats_t *row = &stats->classes[i];

		if (row->slabs)
			vm_print(fd, "  %6zu %8zu %12zu %12zu\n",
				 row->object_size, row->slabs, row->capacity,
				 row->live_objects);
	}
}

static void print_json(int fd, const allocator_stats_t *stats)
{
	unsigned int fragmentation = thousandths(stats->fragmentation);

	vm_print(fd, "{\n  \"version\": \"%s\",\n", MYALLOC_VERSION);
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		vm_print(fd, "  \"%s\": %zu,\n", figures[i].key,
			 value_of(stats, &figures[i]));
	vm_print(fd, "  \"fragmentation\": %u.%03u,\n", fragmentation / 1000,
		 fragmentation % 1000);
	if (stats->has_call_counts)
		vm_print(fd, "  \"allocations\": %zu,\n  \"frees\": %zu,\n",
			 stats->allocations, stats->frees);
	else
		vm_print(fd, "  \"allocations\": null,\n  \"frees\": null,\n");

	vm_print(fd, "  \"classes\": [\n");
	for (size_t i = 0; i < stats->class_count; i++) {
		const allocator_class_stats_t *row = &stats->classes[i];

		vm_print(fd,
			 "    {\"object_size\": %zu, \"slabs\": %zu, "
			 "\"capacity\": %zu, \"live_objects\": %zu}%s\n",
			 row->object_size, row->slabs, row->capacity,
			 row->live_objects,
			 i + 1 < stats->class_count ? "," : "");
	}
	vm_print(fd, "  ]\n}\n");
}

int allocator_print_stats(int fd, allocator_format_t format)
{
	allocator_stats_t stats;

	allocator_get_stats(&stats);
	if (format == ALLOCATOR_FORMAT_TEXT)
		print_text(fd, &stats);
	else if (format == ALLOCATOR_FORMAT_JSON)
		print_json(fd, &stats);
	else
		return fail(EINVAL);
	return 0;
}

static void dump_slab(const struct slab_info *slab, void *fd)
{
	static const char *const names[] = {
		[SLAB_PARTIAL] = "partial",
		[SLAB_MAILBOX] = "mailbox",
		[SLAB_FULL] = "full",
		[SLAB_ACTIVE] = "active",
	};

	vm_print(*(int *)fd, "  slab %p  class %4u  %4u of %4u live  %s\n",
		 slab->start, myalloc_class_size[slab->size_class], slab->live,
		 slab->capacity, names[slab->state]);
}

void allocator_dump(int fd)
{
	struct thread_state *state;

	allocator_print_stats(fd, ALLOCATOR_FORMAT_TEXT);
	if (!is_running())
		return;

	myalloc_registry_lock();
	for_each_state(state, &myalloc_owners) {
		struct owner *owner = container_of(state, struct owner, state);

		vm_print(fd, "%s %p: %zu empty slabs\n",
			 owner == &myalloc_orphanage ? "orphanage" : "thread",
			 (void *)owner, READ_ONCE(owner->spare.count));
		myalloc_for_each_slab(owner, dump_slab, &fd);
	}
	myalloc_registry_unlock();
	heap_dump(myalloc_heap, fd);
}
