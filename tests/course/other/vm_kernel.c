/* The vmalloc lab's system calls, solved another way: as the handout says. */
#include <sys/mman.h>
#include <unistd.h>

#include "vm_fault.h"
#include "vm_kernel.h"
#include "vm_util.h"

size_t vmalloc_page_size(void)
{
	return (size_t)sysconf(_SC_PAGESIZE);
}

static char *map(void *hint, size_t length, int map_flags)
{
	char *got = mmap(hint, length, REGION_PROT, map_flags, -1, 0);

	return got != MAP_FAILED ? got : NULL;
}

int vm_kernel_map(vm_region_t *out, void *hint, size_t length, size_t alignment,
		  unsigned int flags)
{
	size_t extra = alignment > vmalloc_page_size() ? alignment : 0, head;
	int how = REGION_FLAGS | (flags & VM_NORESERVE ? MAP_NORESERVE : 0);
	char *got =
		vm_mapping_must_fail() ? NULL : map(hint, length + extra, how);

	if (!got)
		return fail(ENOMEM);
	head = align_up((uintptr_t)got, alignment) - (uintptr_t)got;
	if (head)
		munmap(got, head);
	if (extra > head)
		munmap(got + head + length, extra - head);
	if (flags & (VM_HUGE_PAGES | VM_HUGE_EXPLICIT)) {
		int before = errno;

		if (madvise(got + head, length, MADV_HUGEPAGE))
			errno = before;
	}
	*out = (vm_region_t){ got + head, length, REGION_PROT, how };
	return 0;
}

int vm_kernel_remap(vm_region_t *region, size_t length)
{
	void *got = mremap(region->start_addr, region->length, length,
			   MREMAP_MAYMOVE);

	if (got == MAP_FAILED)
		return fail(ENOMEM);
	*region = (vm_region_t){ got, length, REGION_PROT, region->map_flags };
	return 0;
}

int vm_kernel_unmap(void *addr, size_t length)
{
	return munmap(addr, length) ? -1 : 0;
}

int vm_kernel_discard(const vm_region_t *region, void *addr, size_t length)
{
	if (length % vm_kernel_page_size_of(region))
		return fail(EINVAL);
	return madvise(addr, length, MADV_DONTNEED) ? -1 : 0;
}

void vm_kernel_prefault(void *addr, size_t length)
{
	while (length--)
		((volatile char *)addr)[length] = 0;
}
