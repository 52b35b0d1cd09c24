/*
 * Error messages for unwritten functions and forbidden calls.
 *
 * Where unfinished code and forbidden calls end up. The Makefile renames the
 * student's calls to each function named below, so that they arrive here.
 */
#include <unistd.h>

#include "lab.h"
#include "vmalloc/lib/vm_print.h"

void not_written_yet(const char *function)
{
	vm_print(STDERR_FILENO, "%s() is not written yet\n", function);
	_exit(LAB_EXIT_UNWRITTEN);
}

static void refuse(const char *function, const char *reason)
{
	vm_print(STDERR_FILENO, "your code called libc's %s(): %s\n", function,
		 reason);
	_exit(LAB_EXIT_FORBIDDEN);
}

#define FORBID(name, reason)            \
	void lab_forbidden_##name(void) \
	{                               \
		refuse(#name, reason);  \
	}

#define ALLOCATES(name) \
	FORBID(name, "your allocator must not use another allocator")
#define MAPS(name) \
	FORBID(name, "only the vmalloc layer may ask the kernel for memory")

ALLOCATES(malloc)
ALLOCATES(calloc)
ALLOCATES(realloc)
ALLOCATES(reallocarray)
ALLOCATES(free)
ALLOCATES(aligned_alloc)
ALLOCATES(posix_memalign)
ALLOCATES(memalign)
ALLOCATES(valloc)
ALLOCATES(pvalloc)
ALLOCATES(strdup)
ALLOCATES(strndup)
ALLOCATES(__libc_malloc)
ALLOCATES(brk)
ALLOCATES(sbrk)

MAPS(mmap)
MAPS(mmap64)
MAPS(munmap)
MAPS(mremap)
