/*
 * The public calls: myalloc(), myfree(), myrealloc() and their relatives.
 *
 * Each call tries the fast path, and otherwise takes the slow path. The slow
 * path has three steps: check the request here, route it by its size in
 * route.c, and get the block in small/ or large/. Only a large block that is
 * ready in the thread's cache skips the first two steps.
 */
#include <string.h>

#include "allocator/check/checker.h"
#include "fast_path.h"
#include "allocator/large/large.h"
#include "lifecycle.h"
#include "oom.h"
#include "route.h"
#include "allocator/stats/stats.h"

static NOINLINE void *check_and_route(size_t size, size_t alignment, bool zero)
{
	int saved_errno = errno;
	bool trimmed = false;
	void *ptr;

	if (!size)
		return NULL;
	if (size > MAX_REQUEST || alignment > MAX_REQUEST || debug_must_fail())
		return fail_null(ENOMEM);

	while (start_allocating() ||
	       !(ptr = HAS_CHECKS
			       ? checked_alloc(size, alignment, zero)
			       : myalloc_route_alloc(size, alignment, zero))) {
		if (!myalloc_made_room(size, alignment, &trimmed))
			return fail_null(ENOMEM);
	}
	count_allocation();
	errno = saved_errno;
	return ptr;
}

NOINLINE void *myalloc_alloc_slow(size_t size, size_t alignment, bool zero)
{
	void *ptr = NULL;

	if (HAS_FAST_PATH && !zero)
		ptr = large_alloc_from_own_cache(size, alignment);
	return ptr ? ptr : check_and_route(size, alignment, zero);
}

NOINLINE int myalloc_free_slow(void *ptr)
{
	int saved_errno = errno;
	bool was_live;

	if (!ptr)
		return 0;
	was_live = HAS_CHECKS ? checked_free(ptr) : myalloc_route_free(ptr);
	if (!was_live) {
		debug_on_bad_free("myfree", ptr);
		return fail(EINVAL);
	}
	count_free();
	errno = saved_errno;
	return 0;
}

static ALWAYS_INLINE void *allocate(size_t size, size_t alignment)
{
	void *ptr;

	if (alloc_fast(size, alignment, &ptr))
		return ptr;
	return myalloc_alloc_slow(size, alignment, false);
}

void *myalloc(size_t size)
{
	NOTE_CALLER();
	return allocate(size, ANY_ALIGNMENT);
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
	if (alloc_fast(bytes, ANY_ALIGNMENT, &ptr))
		return memset(ptr, 0, bytes);
	return myalloc_alloc_slow(bytes, ANY_ALIGNMENT, true);
}

void *myalloc_aligned(size_t size, size_t alignment)
{
	NOTE_CALLER();
	if (!is_power_of_two(alignment))
		return fail_null(EINVAL);
	return allocate(size, alignment);
}

int myalloc_posix_memalign(void **out, size_t alignment, size_t size)
{
	NOTE_CALLER();
	int saved_errno = errno;
	void *ptr;

	if (!out || !is_power_of_two(alignment) || alignment < sizeof(void *))
		return EINVAL;
	ptr = allocate(size, alignment);
	errno = saved_errno;
	if (!ptr && size)
		return ENOMEM;
	*out = ptr;
	return 0;
}

size_t myalloc_usable_size(const void *ptr)
{
	return HAS_CHECKS ? checked_size(ptr) : myalloc_route_size(ptr);
}

/*
 * A block that grows by a little will probably do so again. Moving it to one a
 * quarter bigger than the old halves the copying.
 */
static size_t with_room_to_grow(size_t old_size, size_t size)
{
	if (GUARDS_ON || !option(ALLOCATOR_OPT_SLABS) || size <= old_size ||
	    size > LARGE_CLASS_MAX)
		return size;
	return max_size(size, old_size + old_size / CACHE_SLACK_FRACTION);
}

static inline void move_block(void *to, void *from, size_t old_size,
			      size_t size)
{
	count_allocation();
	memcpy(to, from, min_size(old_size, size));
	debug_on_move(to, from);
	myfree(from);
}

/* One try: where the block is, or else by a copy to @room bytes. */
static void *try_resize(void *ptr, size_t old_size, size_t size, size_t room,
			size_t alignment)
{
	bool aligned = is_aligned((uintptr_t)ptr, alignment);
	void *moved = NULL;

	if (aligned)
		moved = HAS_CHECKS
				? checked_resize(ptr, old_size, size, alignment)
				: myalloc_route_resize(ptr, old_size, size,
						       alignment);
	if (moved)
		return moved;

	if (!alloc_fast(room, alignment, &moved))
		moved = HAS_CHECKS
				? checked_alloc(room, alignment, false)
				: myalloc_route_alloc(room, alignment, false);
	if (!moved) /* a block that was to shrink is still big enough */
		return aligned && size <= old_size ? ptr : NULL;

	move_block(moved, ptr, old_size, size);
	return moved;
}

static void *resize(void *ptr, size_t old_size, size_t size, size_t alignment)
{
	int saved_errno = errno;
	size_t room = with_room_to_grow(old_size, size);
	bool trimmed = false;
	void *moved;

	while (!(moved = try_resize(ptr, old_size, size, room, alignment))) {
		room = size;
		if (!myalloc_made_room(size, alignment, &trimmed))
			return fail_null(ENOMEM);
	}
	errno = saved_errno;
	return moved;
}

void *myrealloc_aligned(void *ptr, size_t size, size_t alignment)
{
	NOTE_CALLER();
	size_t old_size;

	if (!is_power_of_two(alignment))
		return fail_null(EINVAL);
	if (!ptr)
		return allocate(size, alignment);
	if (!size) {
		myfree(ptr);
		return NULL;
	}

	old_size = myalloc_usable_size(ptr);
	if (!old_size) {
		debug_on_bad_free("myrealloc", ptr);
		return fail_null(EINVAL);
	}
	if (size > MAX_REQUEST || alignment > MAX_REQUEST || debug_must_fail())
		return fail_null(ENOMEM);
	return resize(ptr, old_size, size, alignment);
}

/* The fast path: the block stays as it is, or moves to an active slab. */
static ALWAYS_INLINE bool resize_fast(void *ptr, size_t size, void **out)
{
	size_t old_size = HAS_FAST_PATH ? size_in_page_map(ptr) : 0;

	if (!old_size)
		return false;
	*out = ptr;
	if (still_suits(old_size, size))
		return true;
	if (!alloc_fast(with_room_to_grow(old_size, size), ANY_ALIGNMENT, out))
		return false;
	move_block(*out, ptr, old_size, size);
	return true;
}

void *myrealloc(void *ptr, size_t size)
{
	NOTE_CALLER();
	void *moved;

	if (resize_fast(ptr, size, &moved))
		return moved;
	return myrealloc_aligned(ptr, size, ANY_ALIGNMENT);
}
