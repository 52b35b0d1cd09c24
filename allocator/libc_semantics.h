/*
 * Where libc's malloc() and free() behave differently from ours.
 *
 * A size of 0 gives a unique pointer. And since free() cannot return an error,
 * a bad pointer stops the program. hooks.c and the shim share this code.
 */
#ifndef MYALLOC_LIBC_SEMANTICS_H
#define MYALLOC_LIBC_SEMANTICS_H

#include "fast_path.h"

/* Report it, and stop as vm_stop_program() does. */
__attribute__((cold)) void myalloc_refuse(const char *function, const void *ptr,
					  const char *why);

void myalloc_free_or_stop(const char *function, void *ptr);

/* A debug build makes the one byte part of the red zone. */
static inline size_t at_least_one(size_t size)
{
	if (MYALLOC_DEBUG)
		vm_this_call.is_empty = !size;
	return size ? size : 1;
}

static ALWAYS_INLINE void *malloc_as_libc(size_t size)
{
	void *ptr;

	if (alloc_fast(size, ANY_ALIGNMENT, &ptr))
		return ptr;
	return myalloc_alloc_slow(at_least_one(size), ANY_ALIGNMENT, false);
}

static inline void *calloc_as_libc(size_t count, size_t size)
{
	return count && size ? mycalloc(count, size)
			     : mycalloc(1, at_least_one(0));
}

static ALWAYS_INLINE void free_as_libc(const char *function, void *ptr)
{
	if (!free_fast(ptr) && ptr)
		myalloc_free_or_stop(function, ptr);
}

#endif /* MYALLOC_LIBC_SEMANTICS_H */
