/* The system calls that map regions, and give their pages back. */
#include <sys/mman.h>
#include <unistd.h>

#include "vm_fault.h"
#include "vm_kernel.h"
#include "vm_watch.h"

#define REGION_PROT (PROT_READ | PROT_WRITE)
#define REGION_FLAGS (MAP_PRIVATE | MAP_ANONYMOUS)

size_t vmalloc_page_size(void)
{
	return (size_t)getpagesize();
}

size_t vm_kernel_page_size_of(const vm_region_t *region)
{
	if (region->map_flags & MAP_HUGETLB)
		return HUGE_PAGE_SIZE;
	return vmalloc_page_size();
}

/* Without MAP_FIXED, the kernel takes @hint only if the place is vacant. */
static char *map(void *hint, size_t length, int map_flags)
{
	void *addr = mmap(hint, length, REGION_PROT, map_flags, -1, 0);

	return addr == MAP_FAILED ? NULL : addr;
}

/*
 * Map too much, and unmap both ends:
 *
 *   raw        start                  start + length     raw + padded
 *    |-- head --|======= length =======|------ tail ------|
 *
 * Linux fills the address space downwards, so the highest aligned start is the
 * one that may touch the mapping made before.
 */
static char *map_and_trim(void *hint, size_t length, size_t alignment,
			  int map_flags)
{
	size_t slack = alignment - vmalloc_page_size();
	char *raw = map(hint, length + slack, map_flags);
	size_t head, tail;

	if (!raw)
		return NULL;

	tail = ((uintptr_t)raw + slack) & (alignment - 1);
	head = slack - tail;

	/* These fail only at the cap on mappings, and leave untouched pages. */
	if (head)
		munmap(raw, head);
	if (tail)
		munmap(raw + head + length, tail);
	return raw + head;
}

/*
 * The exact length comes first. Next to an aligned region it usually lands
 * aligned, and the kernel then counts the two as one mapping.
 */
static char *map_aligned(void *hint, size_t length, size_t alignment,
			 int map_flags)
{
	char *addr = map(hint, length, map_flags);

	if (!addr || is_aligned((uintptr_t)addr, alignment))
		return addr;

	munmap(addr, length);
	if (map_flags & MAP_HUGETLB)
		return NULL; /* cannot be trimmed by small pages */
	return map_and_trim(hint, length, alignment, map_flags);
}

int vm_kernel_map(vm_region_t *out, void *hint, size_t length, size_t alignment,
		  unsigned int flags)
{
	int saved_errno = errno;
	int map_flags = 0;
	char *addr = NULL;

	if (vm_mapping_must_fail())
		return fail(ENOMEM);

	if (flags & VM_HUGE_EXPLICIT && is_aligned(length, HUGE_PAGE_SIZE)) {
		map_flags = REGION_FLAGS | MAP_HUGETLB |
			    (int)ilog2(HUGE_PAGE_SIZE) << MAP_HUGE_SHIFT;
		addr = map_aligned(hint, length, alignment, map_flags);
	}
	if (!addr) {
		map_flags = REGION_FLAGS;
		if (flags & VM_NORESERVE)
			map_flags |= MAP_NORESERVE;
		addr = map_aligned(hint, length, alignment, map_flags);

		/* Whatever it said: Valgrind, for one, says EINVAL. */
		if (!addr)
			return fail(ENOMEM);
		if (flags & (VM_HUGE_PAGES | VM_HUGE_EXPLICIT))
			madvise(addr, length, MADV_HUGEPAGE);
	}

	*out = (vm_region_t){ addr, length, REGION_PROT, map_flags };
	errno = saved_errno;
	return 0;
}

int vm_kernel_remap(vm_region_t *region, size_t length)
{
	bool grows = length > region->length;
	void *addr;

	/* The kernel would round the length behind our back, or refuse. */
	if (region->map_flags & MAP_HUGETLB)
		return fail(ENOMEM);
	if (grows && vm_mapping_must_fail())
		return fail(ENOMEM);

	/* Given leave to move, qemu-user would move a region that shrinks. */
	addr = mremap(region->start_addr, region->length, length,
		      grows ? MREMAP_MAYMOVE : 0);
	if (addr == MAP_FAILED)
		return fail(ENOMEM);

	region->start_addr = addr;
	region->length = length;
	return 0;
}

int vm_kernel_unmap(void *addr, size_t length)
{
	watch_unmap(addr, length);
	return munmap(addr, length);
}

int vm_kernel_discard(const vm_region_t *region, void *addr, size_t length)
{
	/* The kernel would skip part of a huge page, and report success. */
	if (!is_aligned((uintptr_t)addr | length,
			vm_kernel_page_size_of(region)))
		return fail(EINVAL);
	watch_discard(addr, length);
	return madvise(addr, length, MADV_DONTNEED);
}

void vm_kernel_prefault(void *addr, size_t length)
{
	volatile char *bytes = addr;
	size_t page = vmalloc_page_size();
	int saved_errno = errno;

	/* One call beats many faults, but may be refused or ignored. */
	madvise(addr, length, MADV_POPULATE_WRITE);
	errno = saved_errno;
	for (size_t offset = 0; offset < length; offset += page)
		bytes[offset] = 0;
}
