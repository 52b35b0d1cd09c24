/*
 * myalloc(), myfree() and their relatives: try the fast path; else check the
 * arguments, take the slow path, and deal with memory running out.
 */
#include <string.h>

#include "entry.h"
#include "guard.h"
#include "harness_internal.h"
#include "large.h"
#include "lifecycle.h"
#include "oom.h"
#include "reclaim.h"
#include "stats.h"

/* Try, and if that fails, try again with every cache drained. */
static void *try_alloc(size_t size, size_t alignment, bool zero)
{
	void *ptr;

	if (start_allocating())
		return NULL;
	ptr = guard_alloc(size, alignment, zero);
	if (likely(ptr))
		return ptr;
	allocator_trim();
	return guard_alloc(size, alignment, zero);
}

static NOINLINE void *alloc_any(size_t size, size_t alignment, bool zero)
{
	int saved_errno = errno;
	void *ptr;

	if (!size)
		return NULL;
	if (size > MAX_REQUEST || alignment > MAX_REQUEST ||
	    harness_must_fail())
		return fail_null(ENOMEM);

	while (!(ptr = try_alloc(size, alignment, zero))) {
		if (!myalloc_handler_made_room(size))
			return fail_null(ENOMEM);
	}
	count_allocation();
	errno = saved_errno;
	return ptr;
}

static NOINLINE int free_any(void *ptr)
{
	int saved_errno = errno;

	if (!ptr)
		return 0;
	if (!guard_free(ptr))
		return fail(EINVAL);
	count_free();
	errno = saved_errno;
	return 0;
}

/* A hit in the thread's cache is common enough to get a short cut of its own. */
NOINLINE void *myalloc_alloc_slow(size_t size)
{
	void *ptr = HAS_FAST_PATH ? large_alloc_cached(size) : NULL;

	return ptr ? ptr : alloc_any(size, ANY_ALIGNMENT, false);
}

NOINLINE int myalloc_free_slow(void *ptr)
{
	if (HAS_FAST_PATH && large_free_cached(ptr))
		return 0;
	return free_any(ptr);
}

void *myalloc(size_t size)
{
	NOTE_CALLER();
	void *ptr;

	if (alloc_fast(size, &ptr))
		return ptr;
	return myalloc_alloc_slow(size);
}

int myfree(void *ptr)
{
	NOTE_CALLER();
	if (free_fast(ptr))
		return 0;
	return myalloc_free_slow(ptr);
}

void *mycalloc(size_t count, size_t size)
{
	NOTE_CALLER();
	size_t bytes;
	void *ptr;

	if (__builtin_mul_overflow(count, size, &bytes))
		return fail_null(ENOMEM);
	if (alloc_fast(bytes, &ptr))
		return memset(ptr, 0, bytes);
	return alloc_any(bytes, ANY_ALIGNMENT, true);
}

/* @alignment is a power of two. */
static void *alloc_aligned(size_t size, size_t alignment)
{
	if (alignment <= NATURAL_ALIGNMENT && size >= alignment)
		return myalloc(size);
	return alloc_any(size, alignment, false);
}

void *myalloc_aligned(size_t size, size_t alignment)
{
	NOTE_CALLER();
	if (!is_power_of_two(alignment))
		return fail_null(EINVAL);
	return alloc_aligned(size, alignment);
}

int myalloc_posix_memalign(void **out, size_t alignment, size_t size)
{
	NOTE_CALLER();
	int saved_errno = errno;
	void *ptr;

	if (!out || !is_power_of_two(alignment) || alignment < sizeof(void *))
		return EINVAL;
	ptr = alloc_aligned(size, alignment);
	errno = saved_errno;
	if (!ptr && size)
		return ENOMEM;
	*out = ptr;
	return 0;
}

size_t myalloc_usable_size(const void *ptr)
{
	return guard_size(ptr);
}

static void *resize(void *ptr, size_t old_size, size_t size, size_t alignment)
{
	bool aligned = is_aligned((uintptr_t)ptr, alignment);
	int saved_errno = errno;
	void *moved;

	if (aligned) {
		moved = guard_resize(ptr, old_size, size, alignment);
		errno = saved_errno;
		if (moved)
			return moved;
	}

	moved = alloc_aligned(size, alignment);
	if (!moved) /* a block that was to shrink is still big enough */
		return aligned && size <= old_size ? ptr : NULL;
	memcpy(moved, ptr, min_size(old_size, size));
	guard_moved(moved, ptr);
	myfree(ptr);
	return moved;
}

void *myrealloc_aligned(void *ptr, size_t size, size_t alignment)
{
	NOTE_CALLER();
	size_t old_size;

	if (!is_power_of_two(alignment))
		return fail_null(EINVAL);
	if (!ptr)
		return alloc_aligned(size, alignment);
	if (!size) {
		myfree(ptr);
		return NULL;
	}

	old_size = myalloc_usable_size(ptr);
	if (!old_size)
		return fail_null(EINVAL);
	if (size > MAX_REQUEST || harness_must_fail())
		return fail_null(ENOMEM);
	return resize(ptr, old_size, size, alignment);
}

void *myrealloc(void *ptr, size_t size)
{
	NOTE_CALLER();
	return myrealloc_aligned(ptr, size, ANY_ALIGNMENT);
}

size_t allocator_trim(void)
{
	if (!is_running())
		return 0;
	guard_drain();
	return myalloc_reclaim_all();
}
