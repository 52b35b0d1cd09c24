/* The vmalloc lab's totals, solved another way: no helper but one. */
#include "vm_kernel.h"
#include "vm_print.h"
#include "vm_tracker.h"
#include "vm_util.h"

#define ROUNDED(length) align_up(length, vmalloc_page_size())

void *vmalloc_aligned(void *hint, size_t length, size_t alignment,
		      unsigned int flags)
{
	vm_region_t made = { 0 };

	if (flags > KNOWN_FLAGS || __builtin_popcountl(alignment) != 1 ||
	    length == 0)
		return fail_null(EINVAL);
	if ((length | alignment) >> 56)
		return fail_null(ENOMEM);

	vmalloc_lock();
	if (totals.total + ROUNDED(length) - 1 <= totals.limit - 1 &&
	    vm_tracker_reserve() == 0 &&
	    vm_kernel_map(&made, hint, ROUNDED(length), alignment, flags) ==
		    0) {
		if (flags & VM_PREFAULT)
			vm_kernel_prefault(made.start_addr, made.length);
		set_total(made.length + totals.total);
		totals.count += 1;
		vm_tracker_add(&made);
	}
	vmalloc_unlock();
	return made.start_addr ? made.start_addr : fail_null(ENOMEM);
}

/* Takes the mutex, whatever it returns. */
static vm_region_t *lock_and_scan(const void *addr, size_t length)
{
	vm_region_t *at;

	vmalloc_lock();
	at = vm_tracker_find(addr);
	if (at && at->start_addr == addr &&
	    at->length - length < vmalloc_page_size() && length <= at->length)
		return at;
	errno = EINVAL;
	return NULL;
}

int vmfree(void *addr, size_t length)
{
	vm_region_t *at = lock_and_scan(addr, length);

	if (at && vm_kernel_unmap(addr, ROUNDED(length)))
		at = NULL;
	if (at) {
		vm_tracker_remove(at);
		set_total(totals.total - ROUNDED(length));
		totals.count -= 1;
	}
	vmalloc_unlock();
	return at ? 0 : -1;
}

/* cppcheck-suppress constParameterPointer */
void *vmalloc_resize(void *addr, size_t old_length, size_t new_length)
{
	vm_region_t *at = lock_and_scan(addr, new_length ? old_length : 0);
	void *moved = NULL;

	if (at) {
		size_t total = totals.total - at->length + ROUNDED(new_length);
		vm_region_t copy = *at;

		errno = ENOMEM;
		if (!(new_length >> 56) &&
		    (total <= totals.total || total - 1 <= totals.limit - 1) &&
		    !vm_kernel_remap(&copy, ROUNDED(new_length))) {
			vm_tracker_update(at, &copy);
			set_total(total);
			moved = copy.start_addr;
		}
	}
	vmalloc_unlock();
	return moved;
}

int vmalloc_find_region(const void *addr, vm_region_t *out)
{
	int result = fail(ENOENT);

	vmalloc_lock();
	if (vm_tracker_find(addr)) {
		*out = *vm_tracker_find(addr);
		result = 0;
	}
	vmalloc_unlock();
	return result;
}

int vmalloc_discard(void *addr, size_t length)
{
	vm_region_t in;

	if (vmalloc_find_region(addr, &in) || length > in.length ||
	    (char *)addr + length > (char *)in.start_addr + in.length)
		return fail(EINVAL);
	return vm_kernel_discard(&in, addr, length);
}

void vmalloc_dump(int fd)
{
	vmalloc_lock();
	for (vm_region_t *at = vm_tracker_next(NULL); at;
	     at = vm_tracker_next(at))
		vm_print(fd, "%p+%zu\n", at->start_addr, at->length);
	vmalloc_unlock();
}

int vmalloc_cleanup(void)
{
	vm_region_t *lowest;

	vmalloc_lock();
	while ((lowest = vm_tracker_next(NULL)) &&
	       !vm_kernel_unmap(lowest->start_addr, lowest->length)) {
		totals.count -= 1;
		set_total(totals.total - lowest->length);
		vm_tracker_remove(lowest);
	}
	vmalloc_unlock();
	return lowest ? -1 : 0;
}
