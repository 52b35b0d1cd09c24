/* The rest of glibc's interface, and programs that lock their memory. */
#include <malloc.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "situations.h"

#pragma GCC diagnostic ignored "-Wdeprecated-declarations" /* mallinfo() */

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void *__libc_valloc(size_t size);
void *__libc_pvalloc(size_t size);
void __libc_free(void *ptr);

SITUATION(mallinfo_follows_the_programs_blocks)
{
	struct mallinfo2 before, after;
	void *small[1000], *large, *giant;

	free(malloc(1));
	before = mallinfo2();
	for (size_t i = 0; i < COUNT_OF(small); i++)
		small[i] = malloc(1024);
	large = malloc(MIB);
	giant = filled(50 * MIB);
	after = mallinfo2();
	require(after.uordblks - before.uordblks ==
		1000 * KIB + malloc_usable_size(large));
	require(after.hblks == 1 && after.hblkhd == 50 * MIB);
	require(after.arena == after.uordblks + after.fordblks);
	require((size_t)mallinfo().uordblks == after.uordblks);

	for (size_t i = 0; i < COUNT_OF(small); i++)
		free(small[i]);
	free(large);
	free(giant);
	after = mallinfo2();
	require(after.uordblks == before.uordblks && !after.hblkhd);
	require(after.keepcost >= MIB && after.keepcost <= after.fordblks);
}

SITUATION(print_the_reports)
{
	char *first = filled(40 * MIB), *second = filled(40 * MIB);

	free(realloc(first, 60 * MIB));
	free(second);
	filled(50 * MIB);
	require(malloc_info(1, stdout) == -1 && errno == EINVAL);
	require(!malloc_info(0, stdout) && !fflush(stdout));
	pthread_cancel(pthread_self());
	malloc_stats();
}

SITUATION(the_libc_names_share_our_blocks)
{
	free(__libc_malloc(100));
	free(__libc_calloc(2, 20 * KIB));
	free(__libc_realloc(malloc(10), 1000));
	free(__libc_memalign(256, 10));
	free(__libc_valloc(10));
	free(__libc_pvalloc(10));
	__libc_free(malloc(100));
}

SITUATION(a_failed_posix_memalign_sets_errno)
{
	void *block = NULL;

	errno = 0;
	require(posix_memalign(&block, 64, SIZE_MAX / 8) == ENOMEM);
	require(errno == ENOMEM && !block);
}

SITUATION(mallopt_refuses_what_it_cannot_honour)
{
	require(mallopt(M_ARENA_MAX, 1) && mallopt(M_MMAP_THRESHOLD, 4096));
	require(!mallopt(M_PERTURB, 0xaa) && !mallopt(M_MXFAST, 4096));
	require(mallopt(M_MMAP_MAX, 0));
	filled(40 * MIB);
	require(!mallinfo2().hblks);
}

/* test_situations.py compares these answers with those of glibc. */
SITUATION(print_what_mallopt_accepts)
{
	const int values[] = { -1, 0, 1, 160, 161, 1 << 20, 1 << 30 };

	for (int parameter = -10; parameter <= 6; parameter++) {
		for (size_t i = 0; i < COUNT_OF(values); i++) {
			if (parameter != M_PERTURB &&
			    mallopt(parameter, values[i]))
				dprintf(STDOUT_FILENO, "%d=%d\n", parameter,
					values[i]);
		}
	}
}

static long faults(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_minflt;
}

static void fill_and_free_nodes(void)
{
	void **list = NULL, **next;

	for (size_t i = 0; i < 32 * MIB / 16; i++) {
		next = malloc(16);
		require(next);
		*next = list;
		list = next;
	}
	for (; list; list = next) {
		next = *list;
		free(list);
	}
}

/* The real-time recipe: touch memory once, and have no page fault after. */
SITUATION(memory_that_is_never_given_back)
{
	long before;

	require(mallopt(M_TRIM_THRESHOLD, -1));
	free(filled(150 * MIB));
	before = faults();
	for (size_t size = 140 * MIB; size > MIB; size /= 3)
		free(filled(size));
	require(faults() - before < 20);

	fill_and_free_nodes(); /* their records are new memory */
	before = faults();
	fill_and_free_nodes();
	require(faults() - before < 50);
	require(resident_bytes() > 150 * MIB);

	require(malloc_trim(0));
	require(resident_bytes() < 16 * MIB);
}

/*
 * @word names the settings: t for M_TRIM_THRESHOLD, and m for M_MMAP_MAX. The
 * buffer leaves copies behind only until it is a giant.
 */
SITUATION(a_growing_buffer_leaves_little_behind)
{
	char *buffer = NULL;

	require(!strchr(word, 't') || mallopt(M_TRIM_THRESHOLD, -1));
	require(!strchr(word, 'm') || mallopt(M_MMAP_MAX, 0));
	for (size_t size = MIB; size <= 150 * MIB; size += MIB) {
		char *grown = realloc(buffer, size);

		require(grown);
		buffer = grown;
		memset(buffer + size - MIB, 1, MIB);
		require(resident_bytes() < size + 80 * MIB);
	}
}

static bool is_advised_huge(const void *addr)
{
	FILE *maps = fopen("/proc/self/smaps", "r");
	bool is_inside = false, found = false;
	unsigned long from, to;
	char line[512];

	require(maps);
	while (fgets(line, sizeof(line), maps)) {
		if (sscanf(line, "%lx-%lx ", &from, &to) == 2)
			is_inside = (uintptr_t)addr - from < to - from;
		else if (is_inside && strstr(line, "VmFlags"))
			found = strstr(line, " hg");
	}
	fclose(maps);
	return found;
}

SITUATION(the_programs_advice_on_huge_pages_stays)
{
	void *tables[8];
	bool is_accepted = true; /* not by a kernel without huge pages */

	for (size_t i = 0; i < COUNT_OF(tables); i++) {
		require(!posix_memalign(&tables[i], 2 * MIB, 2 * MIB));
		is_accepted &= !madvise(tables[i], 2 * MIB, MADV_HUGEPAGE);
		for (size_t bytes = 0; bytes < 12 * MIB; bytes += 200)
			filled(200);
	}
	for (size_t i = 0; i < COUNT_OF(tables); i++)
		require(is_advised_huge(tables[i]) == is_accepted);
}

/* An ordinary user may lock 8 MiB. */
SITUATION(a_tiny_program_maps_little)
{
	free(malloc(MIB + 100 * KIB));
	free(malloc(100));
	free(malloc(20 * KIB));
	require(mapped_bytes() < 7 * MIB);
}

SITUATION(locked_pages_stay)
{
	char *block = filled(3 * MIB);
	volatile uintptr_t page = ((uintptr_t)block + MIB) & -(64 * KIB);
	unsigned char is_resident;

	require(!mlock((void *)page, 1));
	free(block);
	malloc_trim(0);
	require(!mincore((void *)page, 1, &is_resident) && is_resident & 1);
}
