/*
 * Debug builds: one whole search for pointers to live blocks. The caller holds
 * no lock.
 */
#ifndef MYALLOC_LEAK_SEARCH_H
#define MYALLOC_LEAK_SEARCH_H

#include "block_snapshot.h"
#include "vmalloc/debug/stack/vm_unwind.h"

struct search_result {
	const char *failure; /* why it could not be done, or NULL */
	bool is_unsure;	     /* other threads ran on meanwhile */
};

/*
 * Take a snapshot, and search it FROM_RUNTIME. Unless @self is NULL, search it
 * FROM_ANYWHERE too, with that for this thread's context. The blocks of the
 * loader, of a pause and of suppressed sites then count as roots.
 */
struct search_result myalloc_leak_search(struct snapshot *snapshot,
					 uint64_t mark,
					 const struct vm_context *self);

#endif /* MYALLOC_LEAK_SEARCH_H */
