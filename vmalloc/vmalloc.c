/*
 * The public functions of layer 1. They check a request, call the kernel, and
 * update the tracker and the totals.
 *
 * The mutex is held while a region is mapped or unmapped. So the totals always
 * match what is mapped, and the limit is never exceeded by a new mapping. The
 * mutex is not held while pages are prefaulted or discarded, because that can
 * be slow and changes no record.
 */
#include <pthread.h>

#include "vmalloc/lib/vm_fork.h"
#include "vm_kernel.h"
#include "vmalloc/lib/vm_print.h"
#include "vm_tracker.h"
#include "vmalloc/lib/vm_util.h"

#define KNOWN_FLAGS \
	(VM_HUGE_PAGES | VM_HUGE_EXPLICIT | VM_PREFAULT | VM_NORESERVE)

/* This mutex protects the tracker and the totals. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/* Make fork() lock the mutex, so that a child never inherits it locked. */
VM_FORK_TAKES(mutex, VM_RANK_VMALLOC);

static struct {
	size_t count; /* the number of regions */
	size_t total; /* the sum of their lengths */
	size_t peak;  /* the highest total; set_total() updates it */
	size_t limit; /* the most that total may be; 0 means no limit */
} totals;

void vmalloc_lock(void)
{
	pthread_mutex_lock(&mutex);
}

void vmalloc_unlock(void)
{
	pthread_mutex_unlock(&mutex);
}

static size_t whole_pages(size_t length)
{
	return align_up(length, vmalloc_page_size());
}

static bool limit_allows(size_t more)
{
	return !totals.limit || totals.total + more <= totals.limit;
}

/* Change the total, and keep the peak up to date. Hold the mutex to call it. */
static void set_total(size_t total)
{
	totals.total = total;
	totals.peak = total ? max_size(totals.peak, total) : 0;
}

/* Return the region with exactly this start and length, or else NULL. */
static vm_region_t *find_exact(const void *addr, size_t length)
{
	vm_region_t *region = vm_tracker_find(addr);

	if (!region || region->start_addr != addr ||
	    region->length != whole_pages(length))
		return NULL;
	return region;
}

static void *map_locked(void *hint, size_t length, size_t alignment,
			unsigned int flags)
{
	vm_region_t region;

	if (!limit_allows(length) || vm_tracker_reserve() ||
	    vm_kernel_map(&region, hint, length, alignment, flags))
		return fail_null(ENOMEM);

	vm_tracker_add(&region);
	totals.count++;
	set_total(totals.total + length);
	return region.start_addr;
}

void *vmalloc_aligned(void *hint, size_t length, size_t alignment,
		      unsigned int flags)
{
	void *addr;

	if (!length || !is_power_of_two(alignment) || flags & ~KNOWN_FLAGS)
		return fail_null(EINVAL);
	if (length > MAX_REQUEST || alignment > MAX_REQUEST)
		return fail_null(ENOMEM);
	length = whole_pages(length);

	vmalloc_lock();
	addr = map_locked(hint, length, alignment, flags);
	vmalloc_unlock();

	if (addr && flags & VM_PREFAULT)
		vm_kernel_prefault(addr, length);
	return addr;
}

void *vmalloc(void *hint, size_t length)
{
	return vmalloc_aligned(hint, length, vmalloc_page_size(), 0);
}

static int unmap_locked(vm_region_t *region)
{
	if (vm_kernel_unmap(region->start_addr, region->length))
		return -1;

	totals.count--;
	set_total(totals.total - region->length);
	vm_tracker_remove(region);
	return 0;
}

int vmfree(void *addr, size_t length)
{
	vm_region_t *region;
	int result;

	vmalloc_lock();
	region = find_exact(addr, length);
	result = region ? unmap_locked(region) : fail(EINVAL);
	vmalloc_unlock();
	return result;
}

static void *resize_locked(vm_region_t *region, size_t length)
{
	vm_region_t resized = *region;

	if (length > MAX_REQUEST)
		return fail_null(ENOMEM);
	length = whole_pages(length);

	if (length == region->length)
		return region->start_addr;
	if (length > region->length && !limit_allows(length - region->length))
		return fail_null(ENOMEM);
	if (vm_kernel_remap(&resized, length))
		return NULL;

	set_total(totals.total - region->length + length);
	vm_tracker_update(region, &resized);
	return resized.start_addr;
}

void *vmalloc_resize(void *addr, size_t old_length, size_t new_length)
{
	vm_region_t *region;
	void *result;

	if (!new_length)
		return fail_null(EINVAL);

	vmalloc_lock();
	region = find_exact(addr, old_length);
	result = region ? resize_locked(region, new_length) : fail_null(EINVAL);
	vmalloc_unlock();
	return result;
}

int vmalloc_find_region(const void *addr, vm_region_t *out)
{
	const vm_region_t *region;

	if (!out)
		return fail(EINVAL);

	vmalloc_lock();
	region = vm_tracker_find(addr);
	if (region)
		*out = *region;
	vmalloc_unlock();
	return region ? 0 : fail(ENOENT);
}

int vmalloc_discard(void *addr, size_t length)
{
	vm_region_t region;
	size_t offset;

	if (vmalloc_find_region(addr, &region))
		return fail(EINVAL);

	offset = (uintptr_t)addr - (uintptr_t)region.start_addr;
	if (length > region.length - offset)
		return fail(EINVAL);

	/*
	 * The caller owns these pages, so no other thread may unmap them now.
	 */
	return vm_kernel_discard(&region, addr, length);
}

size_t vmalloc_page_size_at(const void *addr)
{
	vm_region_t region;

	if (vmalloc_find_region(addr, &region))
		return vmalloc_page_size();
	return vm_kernel_page_size_of(&region);
}

static size_t read_total(const size_t *figure)
{
	size_t value;

	vmalloc_lock();
	value = *figure;
	vmalloc_unlock();
	return value;
}

size_t vmalloc_total_allocated(void)
{
	return read_total(&totals.total);
}

size_t vmalloc_peak_allocated(void)
{
	return read_total(&totals.peak);
}

size_t vmalloc_region_count(void)
{
	return read_total(&totals.count);
}

void vmalloc_set_limit(size_t bytes)
{
	vmalloc_lock();
	totals.limit = bytes;
	vmalloc_unlock();
}

void vmalloc_dump(int fd)
{
	vm_region_t *region = NULL;

	vmalloc_lock();
	while ((region = vm_tracker_next(region)))
		vm_print(fd,
			 "region [%p, %p) %zu bytes, prot 0x%x, flags 0x%x\n",
			 region->start_addr,
			 (void *)((char *)region->start_addr + region->length),
			 region->length, (unsigned int)region->prot_flags,
			 (unsigned int)region->map_flags);
	vmalloc_unlock();
}

int vmalloc_cleanup(void)
{
	vm_region_t *next;
	int error = 0;

	vm_fork_forget_heaps();
	vmalloc_lock();
	for (vm_region_t *at = vm_tracker_next(NULL); at; at = next) {
		next = vm_tracker_next(at);
		if (unmap_locked(at))
			error = errno;
	}
	vmalloc_unlock();
	return error ? fail(error) : 0;
}
