/* Memory for struct slab. See slab_record.h. */
#include "size_class.h"
#include "slab_record.h"
#include "spinlock.h"
#include "vm_pool.h"

#define FEWEST_TAGS 16
#define POOL_COUNT 8

/* Processors fetch lines in pairs; two threads' records must not share one. */
#define LINE_PAIR (2 * CACHE_LINE)

_Static_assert(FEWEST_TAGS << (POOL_COUNT - 1) == SLAB_SIZE / SMALLEST_CLASS,
	       "the last pool suits the smallest class");

static struct spinlock pools_lock;
static struct vm_pool pools[POOL_COUNT];
static struct vm_pool *pool_of_class[CLASS_COUNT]; /* fixed at the start */

void myalloc_slab_records_lock(void)
{
	spin_lock(&pools_lock);
}

void myalloc_slab_records_unlock(void)
{
	spin_unlock(&pools_lock);
}

static size_t bytes_needed(unsigned int size_class)
{
	/* A pointer into the unused end of a slab needs a tag to fail on. */
	size_t last_index = (SLAB_SIZE - 1) / myalloc_class_size[size_class];

	return offsetof(struct slab, tags) +
	       (last_index + 1) * sizeof(uint16_t);
}

void myalloc_slab_records_init(void)
{
	for (size_t i = 0; i < POOL_COUNT; i++) {
		size_t size = offsetof(struct slab, tags) +
			      (FEWEST_TAGS << i) * sizeof(uint16_t);

		vm_pool_init(&pools[i], align_up(size, LINE_PAIR));
	}

	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		struct vm_pool *pool = pools;

		while (pool->record_size < bytes_needed(cls))
			pool++;
		pool_of_class[cls] = pool;
	}
}

void myalloc_slab_records_cleanup(void)
{
	for (size_t i = 0; i < POOL_COUNT; i++)
		vm_pool_destroy(&pools[i]);
}

struct slab *myalloc_slab_record_alloc(unsigned int size_class)
{
	struct slab *slab;

	spin_lock(&pools_lock);
	slab = vm_pool_alloc(pool_of_class[size_class]);
	spin_unlock(&pools_lock);
	return slab;
}

void myalloc_slab_record_free(struct slab *slab)
{
	spin_lock(&pools_lock);
	vm_pool_free(vm_pool_of(slab), slab);
	spin_unlock(&pools_lock);
}

bool myalloc_slab_record_suits(const struct slab *slab, unsigned int size_class)
{
	return pool_of_class[slab->size_class] == pool_of_class[size_class];
}

size_t myalloc_slab_records_trim(void)
{
	size_t bytes = 0;

	spin_lock(&pools_lock);
	for (size_t i = 0; i < POOL_COUNT; i++)
		bytes += vm_pool_trim(&pools[i]);
	spin_unlock(&pools_lock);
	return bytes;
}
