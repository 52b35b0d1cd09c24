/*
 * The memory for block records. A heap brings its own pool and its own lock;
 * every other record comes from one shared pool, which is locked here.
 */
#include <pthread.h>

#include "memblock_record.h"
#include "vmalloc/lib/vm_fork.h"

static pthread_mutex_t shared_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct vm_pool shared_pool; /* under shared_mutex */
VM_FORK_TAKES(shared_mutex, VM_RANK_MEMBLOCK);

struct vm_pool *mem_block_shared_pool(void)
{
	return &shared_pool;
}

mem_block_t *mem_block_record_alloc(struct vm_pool *pool)
{
	mem_block_t *block;

	if (pool != &shared_pool)
		return vm_pool_alloc(pool);

	pthread_mutex_lock(&shared_mutex);
	if (!pool->record_size)
		vm_pool_init(pool, sizeof(*block));
	block = vm_pool_alloc(pool);
	pthread_mutex_unlock(&shared_mutex);
	return block;
}

void mem_block_record_free(mem_block_t *block)
{
	struct vm_pool *pool = vm_pool_of(block);

	if (pool != &shared_pool) {
		vm_pool_free(pool, block);
		return;
	}

	/* This layer has no cleanup call, so the last record out unmaps. */
	pthread_mutex_lock(&shared_mutex);
	vm_pool_free(pool, block);
	if (!pool->records_in_use)
		vm_pool_trim(pool);
	pthread_mutex_unlock(&shared_mutex);
}
