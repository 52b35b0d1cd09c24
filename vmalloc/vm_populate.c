/* Faulting pages in ahead of their use. See vm_backend.h. */
#include "vm_kernel.h"
#include "vmalloc/lib/vm_util.h"

void vmalloc_populate(void *addr, size_t length, bool huge)
{
	int saved_errno = errno;
	vm_region_t region;

	huge = huge && !vmalloc_find_region(addr, &region) &&
	       !madvise(addr, length, MADV_HUGEPAGE);
	madvise(addr, length, MADV_POPULATE_WRITE);

	/*
	 * The huge page stays, but the advice must not: the range may later
	 * hold a block that is barely used. Advising the whole region alike
	 * keeps it one mapping in the kernel.
	 */
	if (huge)
		madvise(region.start_addr, region.length, MADV_NOHUGEPAGE);
	errno = saved_errno;
}
