/* Faulting pages in ahead of their use. See vm_backend.h. */
#include "vm_kernel.h"
#include "vmalloc/lib/vm_util.h"

void vmalloc_populate(void *addr, size_t length, bool huge)
{
	int saved_errno = errno;

	huge = huge && !madvise(addr, length, MADV_HUGEPAGE);
	madvise(addr, length, MADV_POPULATE_WRITE);

	/*
	 * The huge page stays, but the advice must not: the range may later
	 * hold a block that is barely used. Other ranges are left alone, since
	 * the program may have given advice of its own for them.
	 */
	if (huge)
		madvise(addr, length, MADV_NOHUGEPAGE);
	errno = saved_errno;
}
