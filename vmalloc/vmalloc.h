/*
 * Layer 1: getting regions of memory from the kernel, and keeping track of
 * them.
 *
 * A region is a range of whole pages. Any thread may call these functions. One
 * mutex protects the records of all regions.
 *
 * In the comments below:
 *
 * - @length means the parameter or field named length, and n is the number of
 *   regions.
 * - "With EINVAL" means that the function sets errno to EINVAL.
 * - A function that returns an int returns 0 on success. On failure, it returns
 *   -1 and sets errno.
 */
#ifndef MYALLOC_VMALLOC_H
#define MYALLOC_VMALLOC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * typedef vm_region_t - The record of one region.
 * @start_addr: The address of the region's first byte. It is aligned to a page.
 * @length:     The region's size in bytes. It is a multiple of the page size.
 * @prot_flags: The PROT_* flags that were passed to mmap().
 * @map_flags:  The MAP_* flags that were passed to mmap().
 */
typedef struct vm_region {
	void *start_addr;
	size_t length;
	int prot_flags;
	int map_flags;
} vm_region_t;

/*
 * The flags for vmalloc_aligned():
 *
 * - VM_HUGE_PAGES asks the kernel to use transparent huge pages.
 * - VM_HUGE_EXPLICIT uses the huge pages that the administrator has reserved.
 *   If it cannot, it acts like VM_HUGE_PAGES.
 * - VM_PREFAULT gives every page physical memory now, instead of on first use.
 * - VM_NORESERVE tells the kernel not to reserve swap space for the region. Use
 *   it for a region that will stay mostly unused.
 *
 * If huge pages are not available, the region gets normal pages. That is not an
 * error.
 */
#define VM_HUGE_PAGES 0x1u
#define VM_HUGE_EXPLICIT 0x2u
#define VM_PREFAULT 0x4u
#define VM_NORESERVE 0x8u

/**
 * vmalloc() - Map a new region of zeroed, readable and writable pages.
 * @hint:   The address that the caller would prefer, or NULL. If something is
 *          already mapped there, it stays, and the region goes elsewhere.
 * @length: The number of bytes wanted. It is rounded up to whole pages.
 *
 * Context: Locks the mutex. Takes O(log n) time.
 * Return: The region's address, which is aligned to a page. On failure, NULL
 * with EINVAL if @length is 0, or with ENOMEM if the kernel refuses or the
 * region would exceed the limit. See vmalloc_set_limit().
 */
void *vmalloc(void *hint, size_t length);

/**
 * vmalloc_aligned() - Map a new region, with an alignment and flags.
 * @hint:      The same as for vmalloc().
 * @length:    The same as for vmalloc().
 * @alignment: A power of two. The region's address will be a multiple of it. A
 *             region is always aligned to a page, even if this is smaller.
 * @flags:     Any of the VM_* flags above, or 0. VM_HUGE_EXPLICIT tries
 *             reserved huge pages only if @length is a multiple of their size.
 *
 * Context: The same as for vmalloc().
 * Return: The same as vmalloc(). The call also fails with EINVAL if @alignment
 * is not a power of two, or if a flag is unknown.
 */
void *vmalloc_aligned(void *hint, size_t length, size_t alignment,
		      unsigned int flags);

/**
 * vmfree() - Unmap one whole region.
 * @addr:   The address of the region's first byte.
 * @length: The region's length, either before or after rounding up to pages.
 *
 * Context: Locks the mutex. Takes O(log n) time.
 * Return: 0, or -1 with EINVAL if no region has exactly this address and this
 * length.
 */
int vmfree(void *addr, size_t length);

/**
 * vmalloc_resize() - Grow or shrink a region without copying its pages.
 * @addr:       The address of the region's first byte.
 * @old_length: The region's current length, as for vmfree().
 * @new_length: The length wanted. It is rounded up to whole pages.
 *
 * The region may move. If it does, its new address is aligned to a page, but
 * may not have the alignment that vmalloc_aligned() gave it.
 *
 * Context: Locks the mutex. Takes O(log n) time.
 * Return: The region's address. On failure the region does not change, and the
 * result is NULL: with EINVAL if @new_length is 0 or there is no such region,
 * or with ENOMEM if the kernel refuses or the limit would be exceeded.
 */
void *vmalloc_resize(void *addr, size_t old_length, size_t new_length);

/**
 * vmalloc_discard() - Release the physical memory of pages, which stay mapped.
 * @addr:   The address of the first page.
 * @length: The number of bytes. The range must consist of whole pages, and must
 *          be inside one region.
 *
 * Context: Locks the mutex. Takes O(log n) time.
 * Return: 0 on success, and the pages then contain zeros. On failure, -1 with
 * errno set, and the pages may still have their old contents.
 */
int vmalloc_discard(void *addr, size_t length);

/**
 * vmalloc_find_region() - Describe the region that contains an address.
 * @addr: Any address.
 * @out:  Receives a copy of the region's record.
 *
 * Context: Locks the mutex. Takes O(log n) time.
 * Return: 0, or -1 with ENOENT if no region contains @addr.
 */
int vmalloc_find_region(const void *addr, vm_region_t *out);

/** vmalloc_page_size() - Return the system's page size in bytes. */
size_t vmalloc_page_size(void);

/** vmalloc_total_allocated() - Return the sum of all regions' lengths. */
size_t vmalloc_total_allocated(void);

/** vmalloc_region_count() - Return the number of regions. */
size_t vmalloc_region_count(void);

/**
 * vmalloc_set_limit() - Limit the total length of all regions.
 * @bytes: The limit, or 0 for no limit.
 *
 * Use this to test what a program does when memory runs out. Regions that
 * already exist stay mapped, even if their total is above the new limit.
 */
void vmalloc_set_limit(size_t bytes);

/**
 * vmalloc_dump() - Print one line for each region, in address order.
 * @fd: The file descriptor to write to.
 */
void vmalloc_dump(int fd);

/**
 * vmalloc_cleanup() - Unmap every region.
 *
 * Context: Nothing may use a region afterwards. The higher layers keep their
 * own records in regions, so clean up those layers first.
 * Return: 0 on success. If a region could not be unmapped, -1 with the errno
 * that munmap() set.
 */
int vmalloc_cleanup(void);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_VMALLOC_H */
