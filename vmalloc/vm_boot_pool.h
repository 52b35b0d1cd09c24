/*
 * Fixed-size records for layer 1's own use. They cannot come from vm_pool.h,
 * whose chunks are regions and so need records themselves. The first few are
 * static, and the rest fill batches of pages that nothing tracks or counts.
 *
 * A pool has no lock of its own. Its user serialises the calls.
 */
#ifndef VM_BOOT_POOL_H
#define VM_BOOT_POOL_H

#include "vmalloc/lib/vm_util.h"

struct vm_boot_pool {
	/* Set by its user, who leaves the rest zero. */
	size_t record_size; /* a multiple of 8 */
	void *static_records;
	size_t static_count;
	size_t batch_size;
	void *(*map)(size_t length); /* NULL on failure */
	void (*unmap)(void *addr, size_t length);

	struct vm_batch *newest_batch;
	size_t cut; /* records cut from that, or else from the static ones */
	size_t in_use;
	void *free_list; /* linked through each record's first word */
};

/* Make sure that the next vm_boot_pool_alloc() has a record. 0, or -1: ENOMEM. */
int vm_boot_pool_reserve(struct vm_boot_pool *pool);

/* An uninitialised record, which has been reserved. */
void *vm_boot_pool_alloc(struct vm_boot_pool *pool);

/* The last record to come back unmaps every batch. */
void vm_boot_pool_free(struct vm_boot_pool *pool, void *record);

#endif /* VM_BOOT_POOL_H */
