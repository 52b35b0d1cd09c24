/* Mapping and protecting the checker's own pages. */
#include "vm_debug_memory.h"

#if MYALLOC_DEBUG
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#define FLAGS (MAP_PRIVATE | MAP_ANONYMOUS)
#define STACK_SIZE (256 * KIB)

void *vm_debug_memory_map(size_t length)
{
	void *addr = mmap(NULL, length, PROT_READ | PROT_WRITE,
			  FLAGS | MAP_NORESERVE, -1, 0);

	return addr == MAP_FAILED ? NULL : addr;
}

void vm_debug_memory_unmap(void *addr, size_t length)
{
	munmap(addr, length);
}

void *vm_debug_memory_map_guarded(size_t length)
{
	size_t page = (size_t)getpagesize();
	char *addr = mmap(NULL, length + 2 * page, PROT_NONE, FLAGS, -1, 0);

	if (addr == MAP_FAILED)
		return NULL;
	if (vm_debug_memory_allow(addr + page, length))
		return addr;
	munmap(addr, length + 2 * page);
	return NULL;
}

/* One call does both, and lets the kernel merge neighbouring mappings. */
void vm_debug_memory_forbid(void *addr, size_t length)
{
	if (mmap(addr, length, PROT_NONE, FLAGS | MAP_FIXED, -1, 0) ==
	    MAP_FAILED)
		mprotect(addr, length, PROT_NONE);
}

bool vm_debug_memory_allow(void *addr, size_t length)
{
	return !mprotect(addr, length, PROT_READ | PROT_WRITE);
}

/* The kernel reads the set of signals before it refuses the unknown request. */
bool vm_is_readable(const void *addr)
{
	int saved_errno = errno;
	bool was_read = syscall(SYS_rt_sigprocmask, -1, addr, NULL, 8) &&
			errno == EINVAL;

	errno = saved_errno;
	return was_read;
}

struct call {
	char stack[STACK_SIZE];
	ucontext_t caller, callee;
	void (*function)(void *arg);
	void *arg;
};

/* makecontext() has no portable way to pass a pointer. */
static __thread const struct call *starting;

static void start_call(void)
{
	starting->function(starting->arg);
}

void vm_call_on_new_stack(void (*function)(void *arg), void *arg)
{
	struct call *call = vm_debug_memory_map(sizeof(*call));

	if (!call) {
		function(arg);
		return;
	}
	call->function = function;
	call->arg = arg;
	starting = call;
	getcontext(&call->callee);
	call->callee.uc_stack.ss_sp = call->stack;
	call->callee.uc_stack.ss_size = sizeof(call->stack);
	call->callee.uc_link = &call->caller;
	makecontext(&call->callee, start_call, 0);
	swapcontext(&call->caller, &call->callee);
	vm_debug_memory_unmap(call, sizeof(*call));
}
#endif
