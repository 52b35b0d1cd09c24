/* Allocating and freeing the records that describe slabs. */
#include "allocator/core/size_class.h"
#include "slab_record.h"
#include "vmalloc/lib/vm_mutex.h"
#include "vmalloc/vm_pool.h"

/* Each kind of record has twice the tags of the one before. */
#define FEWEST_TAGS 16
#define KIND_COUNT (SLAB_SHIFT - 6)

/*
 * A record is written on every call, and processors fetch ahead of what they
 * are asked for. Two threads whose records were neighbours would keep taking
 * them from each other, so threads use different sets of pools.
 */
#define SHARD_COUNT 16

_Static_assert(FEWEST_TAGS << (KIND_COUNT - 1) == SLAB_SIZE / SMALLEST_CLASS,
	       "the last kind suits the smallest class");

/* A mutex, since a pool may map or discard pages. */
pthread_mutex_t myalloc_slab_record_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct vm_pool pools[SHARD_COUNT * KIND_COUNT];
static uint8_t kind_of_class[CLASS_COUNT]; /* fixed at the start */

static size_t bytes_needed(unsigned int size_class)
{
	/* A pointer into the unused end of a slab needs a tag to fail on. */
	size_t last_index = (SLAB_SIZE - 1) / myalloc_class_size[size_class];

	return offsetof(struct slab, tags) +
	       (last_index + 1) * sizeof(uint16_t);
}

static size_t record_size_of(size_t kind)
{
	return align_up(offsetof(struct slab, tags) +
				(FEWEST_TAGS << kind) * sizeof(uint16_t),
			CACHE_LINE);
}

void myalloc_slab_records_init(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(pools); i++)
		vm_pool_init(&pools[i], record_size_of(i % KIND_COUNT));

	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		uint8_t kind = 0;

		while (record_size_of(kind) < bytes_needed(cls))
			kind++;
		kind_of_class[cls] = kind;
	}
}

void myalloc_slab_records_cleanup(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(pools); i++)
		vm_pool_destroy(&pools[i]);
}

/* When memory has run out, another shard may still have a record to spare. */
struct slab *myalloc_slab_record_alloc(unsigned int size_class,
				       size_t owner_number)
{
	struct slab *slab = NULL;

	vm_mutex_lock(&myalloc_slab_record_mutex);
	for (size_t i = 0; !slab && i < SHARD_COUNT; i++) {
		size_t shard = (owner_number + i) % SHARD_COUNT;

		slab = vm_pool_alloc(
			&pools[shard * KIND_COUNT + kind_of_class[size_class]]);
	}
	pthread_mutex_unlock(&myalloc_slab_record_mutex);
	return slab;
}

void myalloc_slab_record_free(struct slab *slab)
{
	vm_mutex_lock(&myalloc_slab_record_mutex);
	vm_pool_free(vm_pool_of(slab), slab);
	pthread_mutex_unlock(&myalloc_slab_record_mutex);
}

bool myalloc_slab_record_suits(const struct slab *slab, unsigned int size_class)
{
	return kind_of_class[slab->size_class] == kind_of_class[size_class];
}

static void *take_empty_chunk(struct vm_pool *pool)
{
	void *chunk;

	vm_mutex_lock(&myalloc_slab_record_mutex);
	chunk = vm_pool_take_empty(pool);
	pthread_mutex_unlock(&myalloc_slab_record_mutex);
	return chunk;
}

size_t myalloc_slab_records_trim(void)
{
	size_t bytes = 0;

	for (size_t i = 0; i < ARRAY_SIZE(pools); i++) {
		void *chunk;

		while ((chunk = take_empty_chunk(&pools[i])))
			bytes += vm_pool_unmap_chunk(chunk);
	}
	return bytes;
}
