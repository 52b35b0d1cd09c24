/*
 * Debug builds: sort the live blocks into lost, still reachable and so on, and
 * list them by allocation site. The caller holds no lock. All of it is O(n log
 * n).
 */
#ifndef MYALLOC_LEAKS_H
#define MYALLOC_LEAKS_H

#include "leak_search.h"
#include "vmalloc/debug/vm_report.h"

/* In the order in which they are listed. A set of them is their sum. */
enum leak_kind {
	LEAK_LOST = 1,		 /* nothing points to it */
	LEAK_REACHABLE = 2,	 /* something does, or nobody has looked */
	LEAK_LOST_BY_SYSTEM = 4, /* see myalloc_is_system_code() */
	LEAK_REACHABLE_BY_SYSTEM = 8,
	LEAK_KEPT = 16,	     /* by libc or the test framework, for itself */
	LEAK_SUPPRESSED = 32 /* by a pause or a suppression */
};

#define LEAKS_LOST (LEAK_LOST | LEAK_LOST_BY_SYSTEM)
#define LEAKS_OF_SYSTEM (LEAK_LOST_BY_SYSTEM | LEAK_REACHABLE_BY_SYSTEM)
#define LEAKS_OF_PROGRAM (LEAK_LOST | LEAK_REACHABLE | LEAKS_OF_SYSTEM)

struct leaks {
	struct leak_group *groups; /* a hash table, by stack and kind */
	size_t capacity;
	bool was_searched; /* so LEAK_REACHABLE means "still reachable" */
	struct search_result outcome;
};

/*
 * Sort the blocks made since @mark. Only the @wanted kinds need come out right:
 * without LEAK_REACHABLE, memory is searched; with LEAK_KEPT, it is if it can be.
 * Returns 0; or -1 with the reason in @leaks->outcome, and nothing to free.
 */
int myalloc_leaks_find(struct leaks *leaks, uint64_t mark, unsigned int wanted);
void myalloc_leaks_free(struct leaks *leaks);

struct vm_amount myalloc_leaks_amount(const struct leaks *leaks,
				      unsigned int kinds);

/*
 * Write the total of @kinds and their largest sites, if there are any. It works
 * only once. Unless @as is VM_REPORT_TEXT, heaplab gets each site as a fault.
 */
void myalloc_leaks_print(struct leaks *leaks, unsigned int kinds,
			 enum vm_report_kind as, int fd, const char *heading);

#endif /* MYALLOC_LEAKS_H */
