/*
 * Fixed-size records, cut from aligned chunks.
 *
 *   | header | used | free | used | free |      never used        |
 *                      ^-----------'  ^   ^
 *                             free_list   fresh
 *
 * A record's chunk is its address rounded down, so a record needs no header.
 * Nothing past @fresh is written, so those pages cost no memory yet.
 */
#include <stdatomic.h>
#include <string.h>

#include "vm_pool.h"
#include "vmalloc/debug/vm_debug.h"
#include "vmalloc.h"

/* Processors fetch cache lines in pairs: let a two-line record fill a pair. */
#define HEADER_SIZE (2 * CACHE_LINE)

struct free_record {
	struct free_record *next;
};

struct chunk {
	struct vm_pool *pool;
	struct list_head link; /* in one of the pool's four lists */
	struct free_record *free_list;
	size_t fresh; /* the offset of the first record not yet handed out */
	size_t in_use;
};

_Static_assert(sizeof(struct chunk) <= HEADER_SIZE, "the header must fit");

static struct chunk *chunk_of(const void *record)
{
	return (struct chunk *)align_down((uintptr_t)record,
					  VM_POOL_CHUNK_SIZE);
}

static struct chunk *first_chunk(const struct list_head *list)
{
	return list_entry(list->next, struct chunk, link);
}

static void move_chunk(struct chunk *chunk, struct list_head *list)
{
	list_del(&chunk->link);
	list_add(&chunk->link, list);
}

static bool is_full(const struct vm_pool *pool, const struct chunk *chunk)
{
	return !chunk->free_list &&
	       chunk->fresh + pool->record_size > VM_POOL_CHUNK_SIZE;
}

void vm_pool_init(struct vm_pool *pool, size_t record_size)
{
	*pool = (struct vm_pool){ .record_size = record_size };
	list_init(&pool->partial);
	list_init(&pool->full);
	list_init(&pool->spare);
	list_init(&pool->blank);
}

int vm_pool_reserve(struct vm_pool *pool, size_t count)
{
	size_t per_chunk =
		(VM_POOL_CHUNK_SIZE - HEADER_SIZE) / pool->record_size;
	struct chunk *chunk;

	if (pool->records_in_use + count <= pool->chunk_count * per_chunk)
		return 0;

	chunk = vmalloc_aligned(NULL, VM_POOL_CHUNK_SIZE, VM_POOL_CHUNK_SIZE,
				0);
	if (!chunk)
		return -1;

	debug_on_metadata(chunk, VM_POOL_CHUNK_SIZE);
	chunk->pool = pool;
	pool->chunk_count++;
	list_add(&chunk->link, &pool->blank);
	return 0;
}

/* Put the cheapest empty chunk to be had on the partial list. */
static int open_chunk(struct vm_pool *pool)
{
	struct chunk *chunk;

	if (vm_pool_reserve(pool, 1))
		return -1;

	if (pool->spare_count) {
		chunk = first_chunk(&pool->spare);
		pool->spare_count--;
	} else {
		chunk = first_chunk(&pool->blank);
	}
	chunk->free_list = NULL;
	chunk->fresh = HEADER_SIZE;
	move_chunk(chunk, &pool->partial);
	return 0;
}

void *vm_pool_alloc(struct vm_pool *pool)
{
	struct chunk *chunk;
	void *record;

	if (list_empty(&pool->partial) && open_chunk(pool))
		return NULL;

	chunk = first_chunk(&pool->partial);
	if (chunk->free_list) {
		record = chunk->free_list;
		chunk->free_list = chunk->free_list->next;
	} else {
		record = (char *)chunk + chunk->fresh;
		chunk->fresh += pool->record_size;
	}

	chunk->in_use++;
	pool->records_in_use++;
	if (is_full(pool, chunk))
		move_chunk(chunk, &pool->full);
	return record;
}

/*
 * The first page holds the header, so it stays. Its records are zeroed by hand,
 * or the one that runs on into the second page would be only half zero.
 */
static void discard_records(struct chunk *chunk)
{
	size_t page = vmalloc_page_size();
	int saved_errno = errno;

	if (page < VM_POOL_CHUNK_SIZE &&
	    !vmalloc_discard((char *)chunk + page, VM_POOL_CHUNK_SIZE - page))
		memset((char *)chunk + HEADER_SIZE, 0, page - HEADER_SIZE);
	errno = saved_errno;
}

static atomic_bool keeps_pages;

void vm_pool_keep_pages(bool keep)
{
	keeps_pages = keep;
}

static void close_chunk(struct vm_pool *pool, struct chunk *chunk)
{
	if (pool->spare_count < VM_POOL_SPARE_CHUNKS || keeps_pages ||
	    pool->user_unmaps) {
		move_chunk(chunk, &pool->spare);
		pool->spare_count++;
	} else {
		move_chunk(chunk, &pool->blank);
		discard_records(chunk);
	}
}

void vm_pool_free(struct vm_pool *pool, void *record)
{
	struct chunk *chunk = chunk_of(record);
	struct free_record *freed = record;

	if (is_full(pool, chunk))
		move_chunk(chunk, &pool->partial);

	freed->next = chunk->free_list;
	chunk->free_list = freed;
	pool->records_in_use--;
	if (!--chunk->in_use)
		close_chunk(pool, chunk);
}

struct vm_pool *vm_pool_of(const void *record)
{
	return chunk_of(record)->pool;
}

void *vm_pool_take_empty(struct vm_pool *pool)
{
	const struct list_head *list =
		pool->spare_count ? &pool->spare : &pool->blank;
	struct chunk *chunk;

	if (list_empty(list))
		return NULL;
	chunk = first_chunk(list);
	list_del(&chunk->link);
	pool->chunk_count--;
	pool->spare_count = excess(pool->spare_count, 1);
	return chunk;
}

void *vm_pool_take_surplus(struct vm_pool *pool)
{
	if (pool->spare_count <= VM_POOL_SPARE_CHUNKS || keeps_pages)
		return NULL;
	return vm_pool_take_empty(pool);
}

size_t vm_pool_unmap_chunk(void *chunk)
{
	int saved_errno = errno;
	bool unmapped = chunk && !vmfree(chunk, VM_POOL_CHUNK_SIZE);

	errno = saved_errno;
	return unmapped ? VM_POOL_CHUNK_SIZE : 0;
}

size_t vm_pool_trim(struct vm_pool *pool)
{
	size_t unmapped = 0;
	void *chunk;

	while ((chunk = vm_pool_take_empty(pool)))
		unmapped += vm_pool_unmap_chunk(chunk);
	return unmapped;
}

void vm_pool_destroy(struct vm_pool *pool)
{
	while (!list_empty(&pool->partial))
		move_chunk(first_chunk(&pool->partial), &pool->blank);
	while (!list_empty(&pool->full))
		move_chunk(first_chunk(&pool->full), &pool->blank);
	vm_pool_trim(pool);
	pool->records_in_use = 0;
}
