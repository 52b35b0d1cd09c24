/* Wrappers that let tests watch system calls and make them fail. */
#include <sys/mman.h>

#include "scheduler.h"
#include "spy.h"
#include "testing.h"
#include "vmalloc/vm_tracker.h"

struct spy spy;

void *__real_mmap(void *hint, size_t length, int prot, int flags, int fd,
		  off_t offset);
int __real_munmap(void *addr, size_t length);
void *__real_mremap(void *addr, size_t old_length, size_t length, int flags,
		    ...);
int __real_madvise(void *addr, size_t length, int advice);
int __real_vm_tracker_reserve(void);
void __real_vm_tracker_add(const vm_region_t *region);
void __real_vm_tracker_remove(vm_region_t *region);
void __real_vm_tracker_update(vm_region_t *region, const vm_region_t *changed);
vm_region_t *__real_vm_tracker_find(const void *addr);
vm_region_t *__real_vm_tracker_next(vm_region_t *region);

static bool fails_with(int error)
{
	if (error)
		errno = error;
	return error;
}

/* Reserved huge pages are imitated, so that every machine gives one result. */
void *__wrap_mmap(void *hint, size_t length, int prot, int flags, int fd,
		  off_t offset)
{
	bool refused = (flags & MAP_HUGETLB && !spy.has_huge_pages) ||
		       (spy.largest && length > spy.largest);
	void *addr;

	if (fails_with(refused ? ENOMEM : spy.mmap_error))
		return MAP_FAILED;
	if (flags & MAP_HUGETLB)
		length += -length % HUGE_PAGE;
	addr = __real_mmap(hint, length, prot, flags & ~MAP_HUGETLB, fd,
			   offset);
	if (addr != MAP_FAILED) {
		spy.mapped += length;
		spy.last_flags = flags;
	}
	return addr;
}

int __wrap_munmap(void *addr, size_t length)
{
	if (fails_with(spy.munmap_error) || __real_munmap(addr, length))
		return -1;
	spy.mapped -= length;
	return 0;
}

void *__wrap_mremap(void *addr, size_t old_length, size_t length, int flags,
		    void *place)
{
	if (fails_with(spy.mremap_error))
		return MAP_FAILED;
	return __real_mremap(addr, old_length, length, flags,
			     (flags & MREMAP_FIXED) ? place : NULL);
}

int __wrap_madvise(void *addr, size_t length, int advice)
{
	if (advice == MADV_HUGEPAGE) {
		spy.huge = addr;
		spy.huge_length = length;
	}
	if (fails_with(spy.madvise_error))
		return -1;
	return __real_madvise(addr, length, advice);
}

static void expect_mutex(const char *function)
{
	if (spy.needs_mutex && !race_mutexes_held())
		lab_fail_with_note("%s() was called without the mutex.",
				   function);
}

/* What the tracker maps for its own records is not counted. */
int __wrap_vm_tracker_reserve(void)
{
	size_t mapped = spy.mapped;
	int result;

	expect_mutex("vm_tracker_reserve");
	if (fails_with(spy.no_records ? ENOMEM : 0))
		return -1;
	result = __real_vm_tracker_reserve();
	spy.mapped = mapped;
	return result;
}

void __wrap_vm_tracker_add(const vm_region_t *region)
{
	expect_mutex("vm_tracker_add");
	__real_vm_tracker_add(region);
}

void __wrap_vm_tracker_remove(vm_region_t *region)
{
	expect_mutex("vm_tracker_remove");
	__real_vm_tracker_remove(region);
}

void __wrap_vm_tracker_update(vm_region_t *region, const vm_region_t *changed)
{
	expect_mutex("vm_tracker_update");
	__real_vm_tracker_update(region, changed);
}

vm_region_t *__wrap_vm_tracker_find(const void *addr)
{
	expect_mutex("vm_tracker_find");
	return (void *)(spy.record = __real_vm_tracker_find(addr));
}

vm_region_t *__wrap_vm_tracker_next(vm_region_t *region)
{
	expect_mutex("vm_tracker_next");
	return (void *)(spy.record = __real_vm_tracker_next(region));
}
