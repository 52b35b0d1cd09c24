/*
 * glibc's other names for its functions. A program that wraps malloc() calls
 * these, and frees the blocks as any other. The library is linked so that the
 * calls here reach its own functions, and not such a wrapper again.
 */
#include <malloc.h>
#include <stdlib.h>

#include "allocator/check/checker.h"

void *__libc_malloc(size_t size)
{
	NOTE_CALLER();
	return malloc(size);
}

void *__libc_calloc(size_t count, size_t size)
{
	NOTE_CALLER();
	return calloc(count, size);
}

void *__libc_realloc(void *ptr, size_t size)
{
	NOTE_CALLER();
	return realloc(ptr, size);
}

void *__libc_reallocarray(void *ptr, size_t count, size_t size)
{
	NOTE_CALLER();
	return reallocarray(ptr, count, size);
}

void *__libc_memalign(size_t alignment, size_t size)
{
	NOTE_CALLER();
	return memalign(alignment, size);
}

void *__libc_valloc(size_t size)
{
	NOTE_CALLER();
	return valloc(size);
}

void *__libc_pvalloc(size_t size)
{
	NOTE_CALLER();
	return pvalloc(size);
}

void __libc_free(void *ptr)
{
	NOTE_CALLER();
	free(ptr);
}

void cfree(void *ptr)
{
	NOTE_CALLER();
	free(ptr);
}
