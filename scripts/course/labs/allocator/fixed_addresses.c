/*
 * Wrappers of mmap() that make addresses repeatable.
 *
 * Regions at the same addresses in every run. Linux chooses them at random, and
 * then a stray write, or a list in address order, could earn different grades on
 * different days. The linker's --wrap sends layer 1's calls through here, and
 * layer 1's mutex guards them.
 */
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* Vacant on both processors and under Valgrind. Filled downwards, like Linux. */
#define TOP ((uintptr_t)64 << 30)
#define BOTTOM ((uintptr_t)32 << 30)
#define LARGEST ((size_t)1 << 30)

void *__real_mmap(void *hint, size_t length, int prot, int flags, int fd,
		  off_t offset);
int __real_munmap(void *addr, size_t length);
void *__real_mremap(void *addr, size_t old_length, size_t length, int flags,
		    ...);

static uintptr_t lowest = TOP;

void *__wrap_mmap(void *hint, size_t length, int prot, int flags, int fd,
		  off_t offset)
{
	if (!hint && length <= LARGEST && flags & MAP_PRIVATE) {
		lowest = (lowest < BOTTOM ? TOP : lowest) - length;
		lowest -= lowest % (uintptr_t)getpagesize();
		hint = (void *)lowest;
	}
	return __real_mmap(hint, length, prot, flags, fd, offset);
}

int __wrap_munmap(void *addr, size_t length)
{
	if ((uintptr_t)addr == lowest)
		lowest += length;
	return __real_munmap(addr, length);
}

/* A region that may move does, to a place that is reserved first. */
void *__wrap_mremap(void *addr, size_t old_length, size_t length, int flags,
		    ...)
{
	void *place, *moved;

	if (!(flags & MREMAP_MAYMOVE))
		return __real_mremap(addr, old_length, length, flags);

	place = __wrap_mmap(NULL, length, PROT_NONE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (place == MAP_FAILED)
		return place;
	moved = __real_mremap(addr, old_length, length, flags | MREMAP_FIXED,
			      place);
	if (moved == MAP_FAILED)
		__wrap_munmap(place, length);
	return moved;
}
