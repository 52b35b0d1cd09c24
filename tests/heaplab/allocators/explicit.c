/*
 * An explicit free list with boundary tags, for CS:APP's interface. A link takes
 * LINK_SIZE bytes, so with -DLINK_SIZE=4 it is right only as 32-bit code.
 * -DBUG=N switches on the mistake that is marked "BUG N".
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "memlib.h"

#ifndef LINK_SIZE
#define LINK_SIZE 8
#endif
#ifndef BUG
#define BUG 0
#endif

#define TAG(at) (*(unsigned int *)(at))
#define SIZE(block) (TAG((block)-4) & ~7u)
#define NEXT(block) (*(char **)(block))
#define PREVIOUS(block) (*(char **)((block) + LINK_SIZE))
#define MIN_SIZE (8 + 2 * LINK_SIZE)

static char *free_list;

static void set_tags(char *block, unsigned int size, unsigned int is_used)
{
	TAG(block - 4) = size | is_used;	// header
	TAG(block + size - 8) = size | is_used; // footer
}

static void push(char *block, unsigned int size)
{
	set_tags(block, size, 0);
	NEXT(block) = free_list; // link
	PREVIOUS(block) = NULL;
	if (free_list)
		PREVIOUS(free_list) = block;
	free_list = block;
}

static void take_out(char *block)
{
	if (PREVIOUS(block))
		NEXT(PREVIOUS(block)) = NEXT(block);
	else
		free_list = NEXT(block);
	if (NEXT(block))
		PREVIOUS(NEXT(block)) = PREVIOUS(block);
}

int mm_init(void)
{
	char *start = mem_sbrk(8);

	TAG(start) = TAG(start + 4) = 1;
	free_list = NULL;
	return 0;
}

static char *find(unsigned int size)
{
	char *block = free_list;

	while (block && SIZE(block) < size) // search
		block = NEXT(block);	    // follow
	return block;
}

void *mm_malloc(size_t bytes)
{
	unsigned int size = ((unsigned int)bytes + 15) & ~7u, rest = 0;
	char *block;

	size = size < MIN_SIZE ? MIN_SIZE : size;
	block = find(size); // call of find
	if (block) {
		take_out(block);
		rest = SIZE(block) - size;
	} else {
		block = mem_sbrk((int)size);
		TAG(block + size - 4) = 1;
	}
	if (rest >= MIN_SIZE)
		push(block + size, rest);
	else
		size += rest;
	set_tags(block, size, 1);
	return block;
}

void mm_free(void *ptr)
{
	char *block = ptr;
	unsigned int size = SIZE(block);

	if (BUG == 1)
		memset(block + size, 0, 12); // BUG 1
	if (!(TAG(block + size - 4) & 1)) {
		take_out(block + size);
		size += SIZE(block + size);
	}
	if (!(TAG(block - 8) & 1)) {
		size += TAG(block - 8);
		block -= TAG(block - 8);
		take_out(block);
	}
	push(block, size);
	if (BUG == 2)
		NEXT(block) = (char *)(size_t)size; // BUG 2
	if (BUG == 3)
		NEXT(block) = block;
	assert(BUG != 4); // BUG 4
	if (BUG == 5)
		exit(3); // BUG 5
}

void *mm_realloc(void *ptr, size_t bytes)
{
	size_t old = SIZE((char *)ptr) - 8;
	char *block = mm_malloc(bytes);

	if (BUG == 6)
		TAG(ptr) = 0; // BUG 6
	memcpy(block, ptr, BUG == 7 ? 8 : old < bytes ? old : bytes);
	mm_free(ptr);
	return block;
}
