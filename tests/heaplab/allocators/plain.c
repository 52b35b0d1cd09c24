/*
 * A plain malloc, on sbrk(); or with -DON_MMAP, -DON_ARRAY or -DON_EARLY_MAP
 * on those. -DCHATTY prints each call.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core.h"

#define ARENA_SIZE (1 << 24)
#define MAP(size)                                                             \
	mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, \
	     -1, 0)

#if defined(ON_ARRAY) || defined(ON_EARLY_MAP)
static char *arena;
static size_t used;

static __attribute__((constructor)) void set_up(void)
{
#ifdef ON_ARRAY
	static _Alignas(16) char array[ARENA_SIZE];

	arena = array;
#else
	arena = MAP(ARENA_SIZE);
#endif
}

static void *more_memory(size_t size)
{
	if (size > ARENA_SIZE - used)
		exit(EXIT_FAILURE);
	used += size;
	return arena + used - size;
}
#elif defined(ON_MMAP)
static void *more_memory(size_t size)
{
	return MAP(size);
}
#else
/* It relies on having the break to itself. */
static void *more_memory(size_t size)
{
	static const char *end;

	if (end && end != sbrk(0))
		abort();
	end = (char *)sbrk((intptr_t)size) + size;
	return (char *)end - size;
}
#endif

void *malloc(size_t size)
{
#ifdef CHATTY
	printf("malloc(%zu)", size);
	if (size == 777)
		abort();
#endif
	return take(size);
}

void free(void *ptr)
{
	if (!ptr)
		return;
#if defined(ON_MMAP) && !defined(NEVER_REUSE)
	munmap((struct header *)ptr - 1,
	       sizeof(struct header) + ((struct header *)ptr)[-1].size);
#else
	give(ptr);
#endif
}
