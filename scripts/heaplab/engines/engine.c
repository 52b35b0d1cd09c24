/* The built-in engines: the fits, myalloc, the node pool and libc. */
#include "engine.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "allocator.h"
#include "contiguous_heap.h"
#include "node_pool.h"

#define NO_MEMORY "no memory to start with"
#define MYALLOC_ALIGNMENT 16

static size_t round_to_block(size_t size)
{
	return (size + MEM_BLOCK_ALIGNMENT - 1) & -(size_t)MEM_BLOCK_ALIGNMENT;
}

/* First, best and worst fit */

static heap_t *heap;
static heap_stats_t heap_stats;
static double fragmentation_sum;
static size_t sample_count;

static const char *fit_start(struct engine *engine, const struct trace *trace)
{
	heap = fit_create(engine->strategy, 0, 0, trace);
	if (heap && engine->policy)
		heap_set_policy(heap, engine->policy, NULL);
	return heap ? NULL : NO_MEMORY;
}

static void *fit_allocate(size_t size)
{
	return heap_allocate(heap, size);
}

static int fit_release(void *ptr, size_t size)
{
	(void)size;
	return ptr ? heap_free(heap, ptr) : 0;
}

static int fit_resize(void *ptr, size_t size)
{
	return heap_resize(heap, ptr, size);
}

static size_t fit_usable_size(void *ptr, size_t size)
{
	heap_block_info_t block;

	return heap_find_block(heap, ptr, &block) ? size : block.size;
}

static int fit_verify(void)
{
	return heap_verify(heap);
}

static void fit_sample(void)
{
	heap_get_stats(heap, &heap_stats);
	fragmentation_sum += fit_fragmentation(&heap_stats);
	sample_count++;
}

static size_t fit_metadata(void)
{
	return heap_stats.metadata_bytes;
}

/* A contiguous heap never shrinks, so its last size is its peak. */
static void fit_finish(struct measures *measures)
{
	if (!sample_count)
		return;
	measures->peak_footprint = (double)fit_size(&heap_stats);
	measures->external_fragmentation =
		fragmentation_sum / (double)sample_count;
}

/* myalloc */

static const char *my_start(struct engine *engine, const struct trace *trace)
{
	(void)engine;
	(void)trace;
	return allocator_init(1) ? NO_MEMORY : NULL;
}

static int my_release(void *ptr, size_t size)
{
	(void)size;
	return myfree(ptr);
}

static void *my_reallocate(void *ptr, size_t old_size, size_t size)
{
	(void)old_size;
	return myrealloc(ptr, size);
}

static size_t my_usable_size(void *ptr, size_t size)
{
	(void)size;
	return myalloc_usable_size(ptr);
}

static size_t my_metadata(void)
{
	allocator_stats_t stats;

	allocator_get_stats(&stats);
	return stats.metadata_bytes;
}

static void my_finish(struct measures *measures)
{
	allocator_stats_t stats;

	allocator_get_stats(&stats);
	measures->peak_footprint = (double)stats.peak_mapped_bytes;
}

/* The node pool. Its memory comes from myalloc, and is measured there. */

static node_pool_t *pool;

static const char *pool_start(struct engine *engine, const struct trace *trace)
{
	(void)engine;
	(void)trace;
	pool = node_pool_create(false);
	return pool ? NULL : NO_MEMORY;
}

static void *pool_allocate(size_t size)
{
	return node_pool_alloc(pool, size);
}

static int pool_release(void *ptr, size_t size)
{
	return ptr ? node_pool_free(pool, ptr, size) : 0;
}

static void *pool_reallocate(void *ptr, size_t old_size, size_t size)
{
	return node_pool_realloc(pool, ptr, old_size, size);
}

static size_t pool_usable_size(void *ptr, size_t size)
{
	size_t usable =
		size > NODE_POOL_MAX_SIZE ? myalloc_usable_size(ptr) : 0;

	return usable ? usable : round_to_block(size);
}

/* libc. It keeps no peak, but the kernel keeps one for the whole process. */

static double mapped_by_others;

/* A field of /proc/self/status, in bytes; or UNKNOWN. */
static double process_bytes(const char *field)
{
	FILE *status = fopen("/proc/self/status", "r");
	double bytes = UNKNOWN;
	char line[256];

	if (!status)
		return UNKNOWN;
	while (fgets(line, sizeof(line), status))
		if (!strncmp(line, field, strlen(field)))
			bytes = 1024 * atof(line + strlen(field));
	fclose(status);
	return bytes;
}

static const char *libc_start(struct engine *engine, const struct trace *trace)
{
	(void)engine;
	(void)trace;
	mapped_by_others = UNKNOWN;
#if __GLIBC__ > 2 || __GLIBC_MINOR__ >= 33
	/* What libc holds already, unused, is the trace's to use. */
	malloc_trim(0);
	mapped_by_others = process_bytes("VmSize:");
	mapped_by_others -= (double)mallinfo2().fordblks;
#endif
	return NULL;
}

static int libc_release(void *ptr, size_t size)
{
	(void)size;
	free(ptr);
	return 0;
}

static void *libc_reallocate(void *ptr, size_t old_size, size_t size)
{
	(void)old_size;
	return realloc(ptr, size);
}

static size_t libc_usable_size(void *ptr, size_t size)
{
	(void)size;
	return malloc_usable_size(ptr);
}

static void libc_finish(struct measures *measures)
{
	double peak = process_bytes("VmPeak:");

	if (peak > 0 && mapped_by_others > 0)
		measures->peak_footprint = peak - mapped_by_others;
}

#define FIT_CALLS                                                      \
	.alignment = MEM_BLOCK_ALIGNMENT, .start = fit_start,          \
	.allocate = fit_allocate, .release = fit_release,              \
	.resize_in_place = fit_resize, .usable_size = fit_usable_size, \
	.verify = fit_verify, .after_request = fit_sample,             \
	.metadata_bytes = fit_metadata, .finish = fit_finish

const struct engine builtin_engines[BUILTIN_ENGINE_COUNT] = {
	{ .name = "first", .strategy = HEAP_FIRST_FIT, FIT_CALLS },
	{ .name = "best", .strategy = HEAP_BEST_FIT, FIT_CALLS },
	{ .name = "worst", .strategy = HEAP_WORST_FIT, FIT_CALLS },
	{ .name = "next", .policy = heap_next_fit, FIT_CALLS },
	{ .name = "myalloc",
	  .alignment = MYALLOC_ALIGNMENT,
	  .start = my_start,
	  .allocate = myalloc,
	  .release = my_release,
	  .reallocate = my_reallocate,
	  .usable_size = my_usable_size,
	  .verify = allocator_verify,
	  .metadata_bytes = my_metadata,
	  .finish = my_finish },
	{ .name = "pool",
	  .alignment = MEM_BLOCK_ALIGNMENT,
	  .start = pool_start,
	  .allocate = pool_allocate,
	  .release = pool_release,
	  .reallocate = pool_reallocate,
	  .usable_size = pool_usable_size,
	  .verify = allocator_verify,
	  .metadata_bytes = my_metadata,
	  .finish = my_finish },
	{ .name = "libc",
	  .alignment = MEM_BLOCK_ALIGNMENT,
	  .start = libc_start,
	  .allocate = malloc,
	  .release = libc_release,
	  .reallocate = libc_reallocate,
	  .usable_size = libc_usable_size,
	  .finish = libc_finish },
};

bool engine_is_fit(const struct engine *engine)
{
	return engine->start == fit_start;
}

const char *engine_start_policy(struct engine *engine, heap_policy_t policy,
				const struct trace *trace)
{
	size_t alignment = engine->alignment;

	*engine = (struct engine){ .name = engine->name,
				   .library = engine->library,
				   .code = engine->code,
				   .policy = policy,
				   FIT_CALLS };
	engine->alignment = alignment;
	return fit_start(engine, trace);
}
