/* The pool of records that layer 1 uses for itself. See vm_boot_pool.h. */
#include <string.h>

#include "vm_boot_pool.h"

struct vm_batch {
	struct vm_batch *older;
	char records[];
};

static size_t capacity(const struct vm_boot_pool *pool)
{
	if (!pool->newest_batch)
		return pool->static_count;
	return (pool->batch_size - sizeof(struct vm_batch)) / pool->record_size;
}

int vm_boot_pool_reserve(struct vm_boot_pool *pool)
{
	struct vm_batch *batch;

	if (pool->free_list || pool->cut < capacity(pool))
		return 0;

	batch = pool->map(pool->batch_size);
	if (!batch)
		return fail(ENOMEM);
	batch->older = pool->newest_batch;
	pool->newest_batch = batch;
	pool->cut = 0;
	return 0;
}

void *vm_boot_pool_alloc(struct vm_boot_pool *pool)
{
	char *record = pool->free_list;

	pool->in_use++;
	if (record) {
		memcpy(&pool->free_list, record, sizeof(pool->free_list));
		return record;
	}
	record = pool->newest_batch ? pool->newest_batch->records
				    : pool->static_records;
	return record + pool->cut++ * pool->record_size;
}

static void unmap_batches(struct vm_boot_pool *pool)
{
	while (pool->newest_batch) {
		struct vm_batch *batch = pool->newest_batch;

		pool->newest_batch = batch->older;
		pool->unmap(batch, pool->batch_size);
	}
	pool->cut = 0;
	pool->free_list = NULL;
}

void vm_boot_pool_free(struct vm_boot_pool *pool, void *record)
{
	memcpy(record, &pool->free_list, sizeof(pool->free_list));
	pool->free_list = record;
	if (!--pool->in_use)
		unmap_batches(pool);
}
