/*
 * Watching the calls that your code makes to the kernel and to the tracker, and
 * making them fail. The linker's --wrap sends them through spy.c.
 */
#ifndef LAB_SPY_H
#define LAB_SPY_H

#include <stdbool.h>
#include <stddef.h>

#define HUGE_PAGE ((size_t)2 << 20)

extern struct spy {
	/* Set one of these, and that call fails with it as errno. */
	int mmap_error, munmap_error, mremap_error, madvise_error;
	size_t largest;	     /* unless 0, a longer mmap() fails */
	bool has_huge_pages; /* MAP_HUGETLB seems to work; if not, it fails */
	bool no_records;     /* vm_tracker_reserve() fails */
	bool needs_mutex;    /* using the tracker without it fails the test */

	size_t mapped;	  /* bytes mapped, less those unmapped */
	int last_flags;	  /* of the last mmap() that succeeded */
	const char *huge; /* the last range given to MADV_HUGEPAGE */
	size_t huge_length;
	const void *record; /* the last that the tracker returned */
} spy;

#endif /* LAB_SPY_H */
