/* The system calls that map, resize and unmap regions, and discard pages. */
#include <sys/mman.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug.h"
#include "vm_kernel.h"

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

/* Without MAP_FIXED, the kernel uses @hint only if nothing is mapped there. */
static char *map(void *hint, size_t length, int map_flags)
{
	void *addr = mmap(hint, length, REGION_PROT, map_flags, -1, 0);

	return addr == MAP_FAILED ? NULL : addr;
}

/*
 * Get an aligned region by mapping more than is needed, and then unmapping the
 * head and the tail:
 *
 *   raw        start                  start + length     raw + padded
 *    |-- head --|======= length =======|------ tail ------|
 *
 * Linux places each new mapping below the earlier ones. So choose the highest
 * aligned start, because the region may then touch the previous mapping.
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

	/*
	 * These calls fail only if the process has too many mappings. The extra
	 * pages then stay mapped, but they use no physical memory.
	 */
	if (head)
		munmap(raw, head);
	if (tail)
		munmap(raw + head + length, tail);
	return raw + head;
}

/*
 * First try to map exactly @length bytes. If the kernel places them next to an
 * aligned region, they are usually aligned too. The kernel then also counts the
 * two regions as one mapping.
 */
static char *map_aligned(void *hint, size_t length, size_t alignment,
			 int map_flags)
{
	char *addr = map(hint, length, map_flags);

	if (!addr || is_aligned((uintptr_t)addr, alignment))
		return addr;

	munmap(addr, length);
	if (map_flags & MAP_HUGETLB)
		return NULL; /* a part of a huge page cannot be unmapped */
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

		/*
		 * Always report ENOMEM, even if mmap() set another error. For
		 * example, it sets EINVAL under Valgrind.
		 */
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

	/* For huge pages, the kernel would round the length, or refuse. */
	if (region->map_flags & MAP_HUGETLB)
		return fail(ENOMEM);
	if (grows && vm_mapping_must_fail())
		return fail(ENOMEM);

	/* With MREMAP_MAYMOVE, qemu-user would move even a shrinking region. */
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
	debug_on_unmap(addr, length);
	return munmap(addr, length);
}

int vm_kernel_discard(const vm_region_t *region, void *addr, size_t length)
{
	/* The kernel would skip part of a huge page, and report success. */
	if (!is_aligned((uintptr_t)addr | length,
			vm_kernel_page_size_of(region)))
		return fail(EINVAL);
	debug_on_discard(addr, length);
	return madvise(addr, length, MADV_DONTNEED);
}

void vm_kernel_prefault(void *addr, size_t length)
{
	volatile char *bytes = addr;
	size_t page = vmalloc_page_size();
	int saved_errno = errno;

	/*
	 * One system call is faster than a page fault for each page. But the
	 * kernel may refuse or ignore it, so touch each page too.
	 */
	madvise(addr, length, MADV_POPULATE_WRITE);
	errno = saved_errno;
	for (size_t offset = 0; offset < length; offset += page)
		bytes[offset] = 0;
}
