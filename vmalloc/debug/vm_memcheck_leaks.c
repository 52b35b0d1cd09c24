/*
 * Debug builds: making Memcheck's search for leaks come out right.
 *
 * Memcheck takes all writable mappings for roots: whatever they point to is not
 * a leak. Our metadata points to blocks, and so do the links of a leaked ring,
 * since they lie in a region too. Read-only mappings are not roots, though a
 * block in one is still searched once it is reached. So when nothing can write
 * to them any more, we make those regions read-only.
 */
#include "vm_block_table.h"

#if MYALLOC_DEBUG
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/vm_tracker.h"

/* The folder /proc/self/task has these links, and one more for each thread. */
#define FOLDER_LINKS 2

static atomic_bool serves_libc;

void vm_note_malloc_is_ours(void)
{
	atomic_store_explicit(&serves_libc, true, memory_order_relaxed);
}

void vm_block_add_metadata(void *start, size_t length)
{
	struct vm_block block = { .start = start,
				  .size = length,
				  .room = length,
				  .source = VM_METADATA };
	struct vm_entry *entry;

	vm_table_lock();
	entry = vm_table_first(start, length) ? NULL : vm_table_new_entry();
	if (entry) {
		entry->inverted = invert_pointers(block);
		vm_table_link(entry);
	}
	vm_table_unlock();
}

static bool is_only_thread(void)
{
	struct stat tasks;

	return !stat("/proc/self/task", &tasks) &&
	       tasks.st_nlink == FOLDER_LINKS + 1;
}

/* With one thread left, no lock is needed; after a fork(), none may be free. */
static void seal_regions(int status, void *unused)
{
	vm_region_t *region = NULL;

	(void)status;
	(void)unused;
	if (atomic_load(&serves_libc) || !is_only_thread())
		return;

	fflush(NULL); /* a stream may have one of our blocks to write to */
	while ((region = vm_tracker_next(region))) {
		if (vm_table_first(region->start_addr, region->length))
			mprotect(region->start_addr, region->length, PROT_READ);
	}
	while ((region = vm_tracker_next(region)))
		tools_forbid(&region->start_addr, sizeof(region->start_addr));
}

/* Registered from a destructor, it runs after every library's destructors. */
static __attribute__((destructor)) void seal_at_exit(void)
{
	if (UNDER_MEMCHECK && !vm_may_be_unloaded())
		on_exit(seal_regions, NULL);
}
#endif
