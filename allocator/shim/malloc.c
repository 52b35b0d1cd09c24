/*
 * libmyalloc.so: libc's allocation functions, on top of myalloc().
 *
 * The set is that of "Replacing malloc" in glibc's manual. libc_semantics.h says how
 * they differ from myalloc()'s.
 */
#include <malloc.h>
#include <stdlib.h>

#include "allocator/libc_semantics.h"
#include "allocator/lifecycle.h"
#include "hooks.h"
#include "vmalloc.h"

/* C23; older headers lack them. */
void free_sized(void *ptr, size_t size);
void free_aligned_sized(void *ptr, size_t alignment, size_t size);

void *malloc(size_t size)
{
	NOTE_LIBC_CALLER();
	debug_on_libc_call();
	note_serves_libc();
	return malloc_as_libc(size);
}

void free(void *ptr)
{
	NOTE_LIBC_CALLER();
	free_as_libc("free", ptr);
}

static void free_sized_or_stop(const char *function, void *ptr, size_t size)
{
	size_t usable = myalloc_usable_size(ptr);

	if (usable && size > usable)
		myalloc_refuse(function, ptr,
			       "the size given is larger than the block");
	myalloc_free_or_stop(function, ptr);
}

void free_sized(void *ptr, size_t size)
{
	NOTE_LIBC_CALLER();
	free_sized_or_stop("free_sized", ptr, size);
}

void free_aligned_sized(void *ptr, size_t alignment, size_t size)
{
	NOTE_LIBC_CALLER();
	if (alignment && !is_aligned((uintptr_t)ptr, alignment))
		myalloc_refuse("free_aligned_sized", ptr,
			       "the block does not have the alignment given");
	free_sized_or_stop("free_aligned_sized", ptr, size);
}

void *calloc(size_t count, size_t size)
{
	NOTE_LIBC_CALLER();
	debug_on_libc_call();
	note_serves_libc();
	return calloc_as_libc(count, size);
}

void *realloc(void *ptr, size_t size)
{
	NOTE_LIBC_CALLER();
	debug_on_libc_call();
	note_serves_libc();
	return myalloc_realloc(ptr, size);
}

void *reallocarray(void *ptr, size_t count, size_t size)
{
	NOTE_LIBC_CALLER();
	note_serves_libc();
	return myalloc_reallocarray(ptr, count, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
	NOTE_LIBC_CALLER();
	note_serves_libc();
	return myalloc_aligned_alloc(alignment, size);
}

int posix_memalign(void **out, size_t alignment, size_t size)
{
	NOTE_LIBC_CALLER();
	int error = myalloc_posix_memalign(out, alignment, at_least_one(size));

	note_serves_libc();
	if (error == ENOMEM) /* POSIX does not ask for it, but glibc does it */
		errno = ENOMEM;
	return error;
}

/* Like glibc's, this rounds any alignment up to a power of two. */
void *memalign(size_t alignment, size_t size)
{
	NOTE_LIBC_CALLER();
	if (alignment <= 1)
		return malloc(size);
	if (alignment > SIZE_MAX / 2 + 1)
		return fail_null(EINVAL);
	return aligned_alloc((size_t)2 << ilog2(alignment - 1), size);
}

void *valloc(size_t size)
{
	NOTE_LIBC_CALLER();
	return aligned_alloc(vmalloc_page_size(), size);
}

void *pvalloc(size_t size)
{
	NOTE_LIBC_CALLER();
	if (size > MAX_REQUEST)
		return fail_null(ENOMEM);
	return valloc(align_up(max_size(size, 1), vmalloc_page_size()));
}

size_t malloc_usable_size(void *ptr)
{
	struct vm_block block;

	if (GUARDS_ON) /* it may be 0 */
		return vm_block_find(NULL, ptr, &block) ? block.size : 0;
	return myalloc_usable_size(ptr);
}

int malloc_trim(size_t pad)
{
	(void)pad; /* the spare room at the top of a heap like glibc's */
	return allocator_trim() > 0;
}
