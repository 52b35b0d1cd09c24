/*
 * libc's allocation functions over nothing but myalloc() and myfree(), so that
 * real programs can run on a student's allocator. realloc() needs a block's
 * size and memalign() its real start, so both are kept in front of it.
 */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "myalloc.h"
#include "vmalloc/lib/vm_print.h"
#include "vmalloc/lib/vm_util.h"

struct header {
	void *start;
	size_t size;
};

static struct header *header_of(void *ptr)
{
	return (struct header *)ptr - 1;
}

static void *allocate(size_t size, size_t alignment)
{
	void *start, *ptr;

	if (!is_power_of_two(alignment))
		return fail_null(EINVAL);
	if (size > MAX_REQUEST || alignment > MAX_REQUEST)
		return fail_null(ENOMEM);

	alignment = max_size(alignment, sizeof(struct header));
	start = myalloc(size + alignment);
	if (!start)
		return fail_null(ENOMEM);
	ptr = (void *)align_up((uintptr_t)start + sizeof(struct header),
			       alignment);
	*header_of(ptr) = (struct header){ start, size };
	return ptr;
}

void *malloc(size_t size)
{
	return allocate(size, 1);
}

void free(void *ptr)
{
	int saved_errno = errno;

	if (ptr && myfree(header_of(ptr)->start)) {
		vm_print(STDERR_FILENO, "myfree() refused the block at %p\n",
			 header_of(ptr)->start);
		abort();
	}
	errno = saved_errno;
}

void *calloc(size_t count, size_t size)
{
	size_t bytes;
	void *ptr;

	if (__builtin_mul_overflow(count, size, &bytes))
		return fail_null(ENOMEM);
	ptr = allocate(bytes, 1);
	return ptr ? memset(ptr, 0, bytes) : NULL;
}

size_t malloc_usable_size(void *ptr)
{
	return ptr ? header_of(ptr)->size : 0;
}

void *realloc(void *ptr, size_t size)
{
	void *moved = allocate(size, 1);

	if (moved && ptr) {
		memcpy(moved, ptr, min_size(size, malloc_usable_size(ptr)));
		free(ptr);
	}
	return moved;
}

void *aligned_alloc(size_t alignment, size_t size)
{
	return allocate(size, alignment);
}

void *memalign(size_t alignment, size_t size)
{
	return allocate(size, alignment);
}

int posix_memalign(void **out, size_t alignment, size_t size)
{
	void *ptr = allocate(size, alignment);

	if (!ptr)
		return errno;
	*out = ptr;
	return 0;
}

void *valloc(size_t size)
{
	return allocate(size, (size_t)getpagesize());
}

void *pvalloc(size_t size)
{
	return valloc(
		align_up(min_size(size, SIZE_MAX / 2), (size_t)getpagesize()));
}
