/*
 * A correct first attempt, not tuned, and without myrealloc(): a tag at each end
 * of a block, a free list for each power of two, and a list of regions.
 * ladder.py makes most of the other submissions out of this one.
 */
#include <errno.h>
#include <pthread.h>
#include <stdint.h>

#include "myalloc.h"
#include "vmalloc.h"

#define REGION_SIZE 65536
#define CLASSES 24
#define SMALLEST 32

struct hole {
	struct hole *next, *prev;
};

struct region {
	struct region *next;
	size_t length;
	char starts[]; /* a bit for every 16 bytes */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct hole *holes[CLASSES];
static struct region *regions;

static size_t *tag(const void *block)
{
	return (size_t *)block - 1;
}

static size_t size_of(const void *block)
{
	return *tag(block) & ~(size_t)1;
}

/* cppcheck-suppress constParameterPointer */
static void set_tags(char *block, size_t size, int used)
{
	*tag(block) = tag(block + size)[-1] = size | used;
}

static struct hole **list_for(size_t size)
{
	int index = 0;

	while (index < CLASSES - 1 && (size /= 2) >= SMALLEST)
		index++;
	return &holes[index];
}

static void add_hole(void *block, size_t size)
{
	struct hole *hole = block, **list = list_for(size);

	set_tags(block, size, 0);
	*hole = (struct hole){ *list, NULL };
	if (*list)
		(*list)->prev = hole;
	*list = hole;
}

static size_t remove_hole(void *block)
{
	struct hole *hole = block;

	*(hole->prev ? &hole->prev->next : list_for(size_of(hole))) =
		hole->next;
	if (hole->next)
		hole->next->prev = hole->prev;
	return size_of(hole);
}

static char *first_block(struct region *region)
{
	return (char *)region + 32 + region->length / 128;
}

static void *add_region(size_t size)
{
	size_t length = (size + size / 100 + 4200) / 4096 * 4096;
	struct region *region;

	if (length < REGION_SIZE)
		length = REGION_SIZE;
	region = vmalloc(NULL, length);
	if (!region)
		return NULL;
	region->length = length;
	region->next = regions;
	regions = region;
	tag(first_block(region))[-1] = *tag((char *)region + length) = 1;
	add_hole(first_block(region), length - 32 - length / 128);
	return first_block(region);
}

static void *find_hole(size_t size)
{
	for (struct hole **list = list_for(size); list < holes + CLASSES;
	     list++) {
		for (struct hole *hole = *list; hole; hole = hole->next) {
			if (size_of(hole) >= size)
				return hole;
		}
	}
	return NULL;
}

static struct region *region_of(const void *ptr)
{
	struct region *region = regions;

	while (region && (uintptr_t)ptr - (uintptr_t)region >= region->length)
		region = region->next;
	return region;
}

static void flip(struct region *region, const char *block)
{
	size_t bit = (size_t)(block - (char *)region) / 16;

	region->starts[bit / 8] ^= 1 << bit % 8;
}

static int is_live(struct region *region, const char *block)
{
	size_t bit = (size_t)(block - (char *)region) / 16;

	return region->starts[bit / 8] >> bit % 8 & 1;
}

void *myalloc(size_t wanted)
{
	size_t size = (wanted + 31) / 16 * 16;
	char *block;

	if (!wanted)
		return NULL;
	if (wanted > SIZE_MAX / 2) {
		errno = ENOMEM;
		return NULL;
	}
	pthread_mutex_lock(&lock); /* to allocate */
	block = find_hole(size) ?: add_region(size);
	if (block) {
		size_t room = remove_hole(block);

		if (room - size >= SMALLEST)
			add_hole(block + size, room - size);
		else
			size = room;
		set_tags(block, size, 1);
		flip(region_of(block), block);
	}
	pthread_mutex_unlock(&lock); /* allocated */
	return block;
}

static void merge(char *block)
{
	size_t size = size_of(block);

	if (!(*tag(block + size) & 1))
		size += remove_hole(block + size);
	if (!(tag(block)[-1] & 1)) {
		block -= tag(block)[-1];
		size += remove_hole(block);
	}
	add_hole(block, size);
}

int myfree(void *ptr)
{
	struct region *region;
	int live;

	if (!ptr)
		return 0;
	pthread_mutex_lock(&lock);
	region = region_of(ptr);
	live = region && (uintptr_t)ptr % 16 == 0 && is_live(region, ptr);
	if (live) {
		flip(region, ptr);
		merge(ptr);
	}
	pthread_mutex_unlock(&lock);
	if (!live)
		errno = EINVAL;
	return live ? 0 : -1;
}
