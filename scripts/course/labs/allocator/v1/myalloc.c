/*
 * The allocator lab's reference for an older course.ini (version 1). Not tuned.
 *
 * Small blocks have boundary tags and lie in arenas; free ones are on lists by
 * size. A big block has a region to itself. One mutex guards everything.
 *
 *   arena   | struct region | live bits | tag block | tag block | ... | tag |
 *   free    | tag | next | prev | ......... | size |
 */
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

#include "myalloc.h"
#include "vmalloc.h"

#define GRAIN 16
#define ARENA_SIZE ((size_t)128 << 10)
#define BIG_SIZE (ARENA_SIZE / 4)
#define LARGEST_REQUEST (SIZE_MAX / 4)
#define BUCKETS 256

/* One list for each size below EXACT_LISTS grains, then one per doubling. */
#define EXACT_LISTS 48
#define LISTS 64

/* A tag is the block's size, with the tag itself, and these two bits. */
#define USED 1u
#define PREV_USED 2u

struct block {
	size_t tag;
	struct block *next, *prev; /* only while it is free */
};

#define TAG_SIZE sizeof(size_t)
#define SMALLEST_BLOCK (sizeof(struct block) + TAG_SIZE)

/* Every region is aligned to ARENA_SIZE, so that a pointer leads to it. */
struct region {
	struct region *next; /* in its bucket */
	size_t big_size;     /* 0 in an arena */
	uint8_t live[];	     /* a bit for each grain at which a block starts */
};

#define FIRST_BLOCK \
	(sizeof(struct region) + ARENA_SIZE / GRAIN / 8 + GRAIN - TAG_SIZE)
#define ARENA_ROOM (ARENA_SIZE - FIRST_BLOCK - TAG_SIZE)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct region *buckets[BUCKETS];
static struct block *lists[LISTS];
static uint64_t lists_in_use;
static size_t arena_count;

/* The link that leads to the region at @start, or that ends its bucket. */
static struct region **link_to(uintptr_t start)
{
	struct region **link = &buckets[start / ARENA_SIZE % BUCKETS];

	while (*link && (uintptr_t)*link != start)
		link = &(*link)->next;
	return link;
}

static struct region *map_region(size_t length)
{
	struct region *region = vmalloc_aligned(NULL, length, ARENA_SIZE, 0);

	if (region)
		*link_to((uintptr_t)region) = region;
	return region;
}

static void unmap_region(struct region *region, size_t length)
{
	*link_to((uintptr_t)region) = region->next;
	vmfree(region, length);
}

static size_t size_of(const struct block *block)
{
	return block->tag & ~(size_t)(USED | PREV_USED);
}

static struct block *block_at(void *base, size_t offset)
{
	return (void *)((char *)base + offset);
}

static int list_for(size_t size)
{
	int list = EXACT_LISTS;

	if (size / GRAIN < EXACT_LISTS)
		return (int)(size / GRAIN);
	for (size /= 2 * EXACT_LISTS * GRAIN; size; size /= 2)
		list++;
	return list;
}

/* Both of its neighbours are in use. */
static void add_free(struct block *block, size_t size)
{
	int list = list_for(size);

	*block = (struct block){ size | PREV_USED, lists[list], NULL };
	if (block->next)
		block->next->prev = block;
	lists[list] = block;
	lists_in_use |= (uint64_t)1 << list;

	block_at(block, size - TAG_SIZE)->tag = size;
	block_at(block, size)->tag &= ~(size_t)PREV_USED;
}

/* Returns its size. */
static size_t remove_free(struct block *block)
{
	int list = list_for(size_of(block));

	*(block->prev ? &block->prev->next : &lists[list]) = block->next;
	if (block->next)
		block->next->prev = block->prev;
	if (!lists[list])
		lists_in_use &= ~((uint64_t)1 << list);
	return size_of(block);
}

static struct block *find_free(size_t size)
{
	int list = list_for(size);
	uint64_t larger = lists_in_use >> list >> 1;

	for (struct block *block = lists[list]; block; block = block->next) {
		if (size_of(block) >= size)
			return block;
	}
	return larger ? lists[list + 1 + __builtin_ctzll(larger)] : NULL;
}

static struct block *add_arena(void)
{
	struct region *arena = map_region(ARENA_SIZE);

	if (!arena)
		return NULL;

	arena_count++;
	block_at(arena, ARENA_SIZE - TAG_SIZE)->tag = USED;
	add_free(block_at(arena, FIRST_BLOCK), ARENA_ROOM);
	return block_at(arena, FIRST_BLOCK);
}

static void flip_live_bit(void *ptr)
{
	size_t offset = (uintptr_t)ptr % ARENA_SIZE;
	struct region *arena = (void *)((char *)ptr - offset);

	arena->live[offset / GRAIN / 8] ^= 1u << offset / GRAIN % 8;
}

static void *allocate_small(size_t wanted)
{
	size_t size = (wanted + TAG_SIZE + GRAIN - 1) / GRAIN * GRAIN, room;
	struct block *block;

	if (size < SMALLEST_BLOCK)
		size = SMALLEST_BLOCK;
	block = find_free(size);
	if (!block)
		block = add_arena();
	if (!block)
		return NULL;

	room = remove_free(block);
	if (room - size >= SMALLEST_BLOCK)
		add_free(block_at(block, size), room - size);
	else
		size = room;
	block->tag = size | USED | PREV_USED;
	block_at(block, size)->tag |= PREV_USED;
	flip_live_bit(&block->next);
	return &block->next;
}

static void *allocate_big(size_t size)
{
	struct region *region = map_region(sizeof(*region) + size);

	if (!region)
		return NULL;
	region->big_size = size;
	return region->live;
}

void *myalloc(size_t size)
{
	void *ptr;

	if (!size)
		return NULL;
	if (size > LARGEST_REQUEST) {
		errno = ENOMEM;
		return NULL;
	}

	pthread_mutex_lock(&mutex);
	ptr = size < BIG_SIZE ? allocate_small(size) : allocate_big(size);
	pthread_mutex_unlock(&mutex);
	return ptr;
}

static void free_small(struct region *arena, void *ptr)
{
	struct block *block = (void *)((char *)ptr - TAG_SIZE);
	size_t size = size_of(block);
	struct block *next = block_at(block, size);

	flip_live_bit(ptr);
	if (!(next->tag & USED))
		size += remove_free(next);
	if (!(block->tag & PREV_USED)) {
		block = (void *)((char *)block - ((size_t *)block)[-1]);
		size += remove_free(block);
	}

	if (size == ARENA_ROOM && arena_count > 1) {
		arena_count--;
		unmap_region(arena, ARENA_SIZE);
	} else {
		add_free(block, size);
	}
}

static bool is_live(const struct region *region, size_t offset)
{
	if (region->big_size)
		return offset == sizeof(*region);
	return offset % GRAIN == 0 &&
	       region->live[offset / GRAIN / 8] >> offset / GRAIN % 8 & 1;
}

static bool free_locked(void *ptr)
{
	size_t offset = (uintptr_t)ptr % ARENA_SIZE;
	struct region *region = *link_to((uintptr_t)ptr - offset);

	if (!region || !is_live(region, offset))
		return false;

	if (region->big_size)
		unmap_region(region, sizeof(*region) + region->big_size);
	else
		free_small(region, ptr);
	return true;
}

int myfree(void *ptr)
{
	bool freed;

	if (!ptr)
		return 0;

	pthread_mutex_lock(&mutex);
	freed = free_locked(ptr);
	pthread_mutex_unlock(&mutex);
	if (!freed)
		errno = EINVAL;
	return freed ? 0 : -1;
}
