/* libmyalloc.so: glibc's mallinfo(), malloc_stats() and mallopt(). */
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>

#include "allocator/core/shared_heap.h"
#include "allocator/large/giant.h"
#include "allocator/core/phase.h"

/* glibc refuses a larger M_MXFAST. */
#define MXFAST_MAX (80 * sizeof(size_t) / 4)

/* A library built on an older system may still run on a newer one. */
#if !__GLIBC_PREREQ(2, 33)
struct mallinfo2 {
	size_t arena, ordblks, smblks, hblks, hblkhd;
	size_t usmblks, fsmblks, uordblks, fordblks, keepcost;
};
#endif

/* Our heap stands for glibc's arenas, and giants for the blocks that it maps. */
static struct mallinfo2 describe(allocator_stats_t *stats)
{
	struct mallinfo2 info = { 0 };
	struct giant_totals giants;
	heap_stats_t heap;

	allocator_get_stats(stats);
	if (!is_running() || heap_get_stats(myalloc_heap, &heap))
		return info;

	giants = myalloc_giant_totals();
	info.hblks = giants.live_count;
	info.hblkhd = giants.live_bytes;
	info.arena =
		heap.total_allocated + heap.total_free + giants.cached_bytes;
	info.uordblks =
		min_size(excess(stats->live_bytes, info.hblkhd), info.arena);
	info.fordblks = info.arena - info.uordblks;
	info.ordblks = heap.free_block_count;
	info.keepcost = stats->idle_bytes + stats->cached_bytes;
	return info;
}

struct mallinfo2 mallinfo2(void)
{
	allocator_stats_t stats;

	return describe(&stats);
}

/* The figures wrap round above INT_MAX, as glibc's do. */
struct mallinfo __libc_mallinfo(void)
{
	struct mallinfo2 info = mallinfo2();

	return (struct mallinfo){
		.arena = (int)info.arena,
		.ordblks = (int)info.ordblks,
		.hblks = (int)info.hblks,
		.hblkhd = (int)info.hblkhd,
		.uordblks = (int)info.uordblks,
		.fordblks = (int)info.fordblks,
		.keepcost = (int)info.keepcost,
	};
}

struct mallinfo mallinfo(void)
{
	return __libc_mallinfo();
}

/* Scripts read these two reports, so they have glibc's shape. */
void malloc_stats(void)
{
	struct mallinfo2 info = mallinfo2();
	struct giant_totals giants = myalloc_giant_totals();
	int cancel_state;

	/* In glibc this is no cancellation point, though fprintf() is one. */
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	fprintf(stderr,
		"Arena 0:\n"
		"system bytes     = %10zu\n"
		"in use bytes     = %10zu\n"
		"Total (incl. mmap):\n"
		"system bytes     = %10zu\n"
		"in use bytes     = %10zu\n"
		"max mmap regions = %10zu\n"
		"max mmap bytes   = %10zu\n",
		info.arena, info.uordblks, info.arena + info.hblkhd,
		info.uordblks + info.hblkhd, giants.peak_count,
		giants.peak_bytes);
	pthread_setcancelstate(cancel_state, NULL);
}

static void print_totals(FILE *file, const struct mallinfo2 *info, size_t peak,
			 bool with_giants)
{
	fprintf(file,
		"<total type=\"fast\" count=\"0\" size=\"0\"/>\n"
		"<total type=\"rest\" count=\"%zu\" size=\"%zu\"/>\n",
		info->ordblks, info->fordblks);
	if (with_giants)
		fprintf(file,
			"<total type=\"mmap\" count=\"%zu\" size=\"%zu\"/>\n",
			info->hblks, info->hblkhd);
	fprintf(file,
		"<system type=\"current\" size=\"%zu\"/>\n"
		"<system type=\"max\" size=\"%zu\"/>\n"
		"<aspace type=\"total\" size=\"%zu\"/>\n"
		"<aspace type=\"mprotect\" size=\"%zu\"/>\n",
		info->arena, peak, info->arena, info->arena);
}

int malloc_info(int options, FILE *file)
{
	allocator_stats_t stats;
	struct mallinfo2 info;

	if (options)
		return fail(EINVAL);

	info = describe(&stats);
	fprintf(file, "<malloc version=\"1\">\n<heap nr=\"0\">\n"
		      "<sizes>\n</sizes>\n");
	print_totals(file, &info, stats.peak_mapped_bytes, false);
	fprintf(file, "</heap>\n");
	print_totals(file, &info, stats.peak_mapped_bytes, true);
	return fprintf(file, "</malloc>\n") < 0 ? -1 : 0;
}

/* Returns 1 if the request holds from now on, or has no meaning here. */
int __libc_mallopt(int parameter, int value)
{
	switch (parameter) {
	case M_TRIM_THRESHOLD: /* -1 is "never" */
		return !allocator_set_option(ALLOCATOR_OPT_KEEP,
					     value < 0 ? INTPTR_MAX : value);
	case M_MMAP_MAX:
		return !allocator_set_option(ALLOCATOR_OPT_GIANTS, value > 0);
	case M_MXFAST:
		return (size_t)value <= MXFAST_MAX;
	case M_PERTURB: /* the fast path fills nothing */
		return !value;
	default:
		return 1;
	}
}

int mallopt(int parameter, int value)
{
	return __libc_mallopt(parameter, value);
}
