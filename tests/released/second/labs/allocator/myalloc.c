/*
 * The allocator lab's reference: a tuned solution, in one file.
 *
 * Small blocks have boundary tags and lie in arenas; free ones are on lists by
 * size. The smallest wait unmerged on quick lists until memory is short. A big
 * block has a region to itself. One mutex guards everything.
 *
 *   arena   | struct region | live bits | tag block | tag block | ... | tag |
 *   free    | tag | next | prev | ......... | size |
 */
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "myalloc.h"
#include "vmalloc.h"

#define GRAIN 16
#define ARENA_SIZE ((size_t)64 << 10)
#define BIG_SIZE (ARENA_SIZE / 2)
#define LARGEST_REQUEST (SIZE_MAX / 4)
#define BUCKETS 128

/* One list for each size below EXACT_LISTS grains, then one per doubling. */
#define EXACT_LISTS 48
#define LISTS 64
#define QUICK_LISTS 10

/* A tag is the block's size, with the tag itself, and these two bits. */
#define USED 1u
#define PREV_USED 2u

struct block {
	size_t tag;
	struct block *next, *prev; /* only while it is free */
};

#define TAG_SIZE sizeof(size_t)
#define SMALLEST_BLOCK (sizeof(struct block) + TAG_SIZE)

/* An arena is aligned to ARENA_SIZE, so that a pointer leads to it. */
struct region {
	struct region *next; /* in its bucket */
	size_t big_length;   /* 0 in an arena */
	uint64_t live[];     /* a bit for each grain at which a block starts */
};

#define FIRST_BLOCK \
	(sizeof(struct region) + ARENA_SIZE / GRAIN / 8 + GRAIN - TAG_SIZE)
#define ARENA_ROOM (ARENA_SIZE - FIRST_BLOCK - TAG_SIZE)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct region *buckets[BUCKETS];
static struct block *lists[LISTS], *quick[QUICK_LISTS];
static uint64_t lists_in_use;

/* The link that leads to the region at @start, or that ends its bucket. */
static inline struct region **link_to(uintptr_t start)
{
	struct region **link = &buckets[start / ARENA_SIZE % BUCKETS];

	while (*link && (uintptr_t)*link != start)
		link = &(*link)->next;
	return link;
}

static void enlist(struct region *region)
{
	region->next = NULL;
	*link_to((uintptr_t)region) = region;
}

static void unmap_region(struct region *region, size_t length)
{
	*link_to((uintptr_t)region) = region->next;
	vmfree(region, length);
}

static inline size_t size_of(const struct block *block)
{
	return block->tag & ~(size_t)(USED | PREV_USED);
}

static inline struct block *block_at(void *base, size_t offset)
{
	return (void *)((char *)base + offset);
}

static inline struct block *block_of(void *ptr)
{
	return (void *)((char *)ptr - TAG_SIZE);
}

static inline size_t size_for(size_t wanted)
{
	size_t size = (wanted + TAG_SIZE + GRAIN - 1) / GRAIN * GRAIN;

	return size < SMALLEST_BLOCK ? SMALLEST_BLOCK : size;
}

static inline size_t list_for(size_t size)
{
	if (size / GRAIN < EXACT_LISTS)
		return size / GRAIN;
	return EXACT_LISTS + 63 - __builtin_clzll(size / (EXACT_LISTS * GRAIN));
}

/* Both of its neighbours are in use. */
static inline void add_free(struct block *block, size_t size)
{
	size_t list = list_for(size);

	*block = (struct block){ size | PREV_USED, lists[list], NULL };
	if (block->next)
		block->next->prev = block;
	lists[list] = block;
	lists_in_use |= (uint64_t)1 << list;

	block_at(block, size - TAG_SIZE)->tag = size;
	block_at(block, size)->tag &= ~(size_t)PREV_USED;
}

/* Returns its size. */
static inline size_t remove_free(struct block *block)
{
	size_t list = list_for(size_of(block));

	*(block->prev ? &block->prev->next : &lists[list]) = block->next;
	if (block->next)
		block->next->prev = block->prev;
	if (!lists[list])
		lists_in_use &= ~((uint64_t)1 << list);
	return size_of(block);
}

static inline struct block *find_free(size_t size)
{
	size_t list = list_for(size);
	uint64_t larger = lists_in_use >> list >> 1;

	for (struct block *block = lists[list]; block; block = block->next) {
		if (size_of(block) >= size)
			return block;
	}
	return larger ? lists[list + 1 + __builtin_ctzll(larger)] : NULL;
}

static void merge_and_add(struct block *block)
{
	size_t size = size_of(block);
	struct block *next = block_at(block, size);

	if (!(next->tag & USED))
		size += remove_free(next);
	if (!(block->tag & PREV_USED)) {
		block = (void *)((char *)block - ((size_t *)block)[-1]);
		size += remove_free(block);
	}
	add_free(block, size);
}

static void empty_quick_lists(void)
{
	for (size_t i = 0; i < QUICK_LISTS; i++) {
		while (quick[i]) {
			struct block *block = quick[i];

			quick[i] = block->next;
			merge_and_add(block);
		}
	}
}

/* Empty arenas are kept until a big block wants their memory. */
static void unmap_empty_arenas(void)
{
	struct block *block;

	empty_quick_lists();
	while ((block = find_free(ARENA_ROOM))) {
		remove_free(block);
		unmap_region((void *)((char *)block - FIRST_BLOCK), ARENA_SIZE);
	}
}

static struct block *make_room(size_t size)
{
	struct region *arena;
	struct block *block;

	empty_quick_lists();
	block = find_free(size);
	if (block)
		return block;

	arena = vmalloc_aligned(NULL, ARENA_SIZE, ARENA_SIZE, 0);
	if (!arena)
		return NULL;
	enlist(arena);
	block_at(arena, ARENA_SIZE - TAG_SIZE)->tag = USED;
	add_free(block_at(arena, FIRST_BLOCK), ARENA_ROOM);
	return block_at(arena, FIRST_BLOCK);
}

static inline void flip_live_bit(void *ptr)
{
	size_t offset = (uintptr_t)ptr % ARENA_SIZE;
	struct region *arena = (void *)((char *)ptr - offset);

	arena->live[offset / GRAIN / 64] ^= (uint64_t)1 << offset / GRAIN % 64;
}

/* Use @size of the @room at @block, which a block in use follows. */
static inline void use_front(struct block *block, size_t size, size_t room)
{
	if (room - size >= SMALLEST_BLOCK)
		add_free(block_at(block, size), room - size);
	else
		size = room;
	block->tag = size | USED | (block->tag & PREV_USED);
	block_at(block, size)->tag |= PREV_USED;
}

/* Small blocks come from the other end, so that they do not part large ones. */
static inline struct block *use_back(struct block *block, size_t size)
{
	size_t rest = size_of(block) - size;

	if (list_for(rest) == list_for(size_of(block))) {
		block->tag = rest | PREV_USED;
		block_at(block, rest - TAG_SIZE)->tag = rest;
	} else {
		remove_free(block);
		add_free(block, rest);
	}
	block = block_at(block, rest);
	block->tag = size | USED;
	block_at(block, size)->tag |= PREV_USED;
	return block;
}

static struct block *carve(size_t size)
{
	struct block *block = find_free(size) ?: make_room(size);

	if (!block)
		return NULL;
	if (size < QUICK_LISTS * GRAIN &&
	    size_of(block) >= size + SMALLEST_BLOCK)
		return use_back(block, size);
	use_front(block, size, remove_free(block));
	return block;
}

static size_t big_length_for(size_t size)
{
	size_t page = vmalloc_page_size();

	return (sizeof(struct region) + size + page - 1) / page * page;
}

static void *allocate_big(size_t size)
{
	struct region *region;

	if (size > LARGEST_REQUEST) {
		errno = ENOMEM;
		return NULL;
	}
	unmap_empty_arenas();
	region = vmalloc(NULL, big_length_for(size));
	if (!region)
		return NULL;
	enlist(region);
	region->big_length = big_length_for(size);
	return region->live;
}

static inline void *allocate(size_t wanted)
{
	size_t size = size_for(wanted);
	struct block *block;

	if (wanted >= BIG_SIZE)
		return allocate_big(wanted);
	if (size < QUICK_LISTS * GRAIN && quick[size / GRAIN]) {
		block = quick[size / GRAIN];
		quick[size / GRAIN] = block->next;
	} else if (!(block = carve(size))) {
		return NULL;
	}
	flip_live_bit(&block->next);
	return &block->next;
}

void *myalloc(size_t size)
{
	void *ptr;

	if (!size)
		return NULL;

	pthread_mutex_lock(&mutex);
	ptr = allocate(size);
	pthread_mutex_unlock(&mutex);
	return ptr;
}

/* The region of the live block at @ptr; or NULL with EINVAL. */
static inline struct region *region_of(const void *ptr)
{
	size_t offset = (uintptr_t)ptr % ARENA_SIZE, bit = offset / GRAIN;
	struct region *region = *link_to((uintptr_t)ptr - offset);

	if (region && !region->big_length && offset % GRAIN == 0 &&
	    region->live[bit / 64] >> bit % 64 & 1)
		return region;
	region = *link_to((uintptr_t)ptr - sizeof(*region));
	if (region && region->big_length)
		return region;
	errno = EINVAL;
	return NULL;
}

static inline void release(struct region *region, void *ptr)
{
	struct block *block = block_of(ptr);

	if (region->big_length) {
		unmap_region(region, region->big_length);
		return;
	}
	flip_live_bit(ptr);
	if (size_of(block) < QUICK_LISTS * GRAIN) {
		block->next = quick[size_of(block) / GRAIN];
		quick[size_of(block) / GRAIN] = block;
	} else {
		merge_and_add(block);
	}
}

int myfree(void *ptr)
{
	struct region *region;

	if (!ptr)
		return 0;

	pthread_mutex_lock(&mutex);
	region = region_of(ptr);
	if (region)
		release(region, ptr);
	pthread_mutex_unlock(&mutex);
	return region ? 0 : -1;
}

static void *resize_big(struct region *region, size_t size)
{
	size_t length = big_length_for(size);
	struct region *moved;

	if (length == region->big_length)
		return region->live;
	*link_to((uintptr_t)region) = region->next;
	moved = vmalloc_resize(region, region->big_length, length);
	enlist(moved ?: region);
	if (!moved)
		return NULL;
	moved->big_length = length;
	return moved->live;
}

static bool resize_in_place(struct block *block, size_t size)
{
	size_t room = size_of(block);
	struct block *next = block_at(block, room);
	size_t spare = next->tag & USED ? 0 : size_of(next);

	if (size > room + spare)
		return false;
	if (spare)
		remove_free(next);
	use_front(block, size, room + spare);
	return true;
}

static void *resize(struct region *region, void *ptr, size_t size)
{
	size_t old_size;
	void *moved;

	if (region->big_length) {
		if (size >= BIG_SIZE && size <= LARGEST_REQUEST)
			return resize_big(region, size);
		old_size = region->big_length - sizeof(*region);
	} else {
		if (size < BIG_SIZE &&
		    resize_in_place(block_of(ptr), size_for(size)))
			return ptr;
		old_size = size_of(block_of(ptr)) - TAG_SIZE;
	}

	moved = allocate(size);
	if (moved) {
		memcpy(moved, ptr, size < old_size ? size : old_size);
		release(region, ptr);
	}
	return moved;
}

void *myrealloc(void *ptr, size_t size)
{
	struct region *region;

	if (!ptr)
		return myalloc(size);
	if (!size) {
		myfree(ptr);
		return NULL;
	}

	pthread_mutex_lock(&mutex);
	region = region_of(ptr);
	ptr = region ? resize(region, ptr, size) : NULL;
	pthread_mutex_unlock(&mutex);
	return ptr;
}
