/*
 * The system calls that layer 1 makes.
 *
 * These functions take no lock, and do not update the tracker or the totals.
 * Every @length is a multiple of the page size. A call that succeeds leaves
 * errno unchanged.
 */
#ifndef VM_KERNEL_H
#define VM_KERNEL_H

#include <sys/mman.h>

#include "vm_backend.h"

/* Linux 5.14 added this flag, so the headers of an older libc lack it. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

/*
 * Map @length bytes at an address that is a multiple of @alignment, and
 * describe the new region in *@out. @hint and @flags mean the same as for
 * vmalloc_aligned().
 *
 * Return: 0, or -1 with errno set to ENOMEM.
 */
int vm_kernel_map(vm_region_t *out, void *hint, size_t length, size_t alignment,
		  unsigned int flags);

/*
 * Resize the mapping that @region describes to @length bytes. The mapping may
 * move. On success, store its new address and length in *@region.
 *
 * Return: 0, or -1 with errno set to ENOMEM.
 */
int vm_kernel_remap(vm_region_t *region, size_t length);

/* Unmap @length bytes at @addr. Return 0, or -1 with errno set. */
int vm_kernel_unmap(void *addr, size_t length);

/*
 * Release the physical memory of the @length bytes at @addr, but keep them
 * mapped. The bytes are inside @region.
 *
 * Return: 0, or -1 with errno set. The error is EINVAL if the range does not
 * consist of whole pages of @region.
 */
int vm_kernel_discard(const vm_region_t *region, void *addr, size_t length);

/*
 * Make the pages of the @length bytes at @addr resident, which means that they
 * get physical memory now. The pages must be newly mapped.
 */
void vm_kernel_prefault(void *addr, size_t length);

/*
 * Return the size of the pages of @region. It is the normal page size, unless
 * the region uses reserved huge pages.
 */
size_t vm_kernel_page_size_of(const vm_region_t *region);

#endif /* VM_KERNEL_H */
