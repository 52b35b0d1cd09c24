/*
 * Debug builds: the roots, which are where a search for pointers starts. They
 * are all the memory that the program can write to, and its threads' registers,
 * but for the allocator's own memory, the loader's, and the unused parts of stacks.
 */
#ifndef MYALLOC_ROOTS_H
#define MYALLOC_ROOTS_H

#include "block_snapshot.h"
#include "stop_threads.h"
#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/debug/stack/vm_unwind.h"

/*
 * Reach all that the roots point to. @self is this thread's context. The caller
 * holds the tracker's lock and the block table's. 0, or -1 if /proc cannot be read.
 */
int myalloc_roots_scan(struct snapshot *snapshot, const struct vm_context *self,
		       const struct stopped_threads *others,
		       const struct vm_module *loader);

#endif /* MYALLOC_ROOTS_H */
