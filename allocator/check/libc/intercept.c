/* Finding libc's own version of each function that we intercept. */
#include "intercept.h"

#if MYALLOC_DEBUG
#include "vmalloc/lib/vm_loader.h"

extern struct real_function __start_myalloc_real[]
	__attribute__((visibility("hidden")));
extern struct real_function __stop_myalloc_real[]
	__attribute__((visibility("hidden")));

/* dlsym() will not do: it may allocate, and it resets dlerror(). */
void *myalloc_find_real(struct real_function *real)
{
	void *address = vm_function_after_ours(real->name);

	real->address = address;
	return address;
}

/* The search takes the loader's lock, which may not be safe later on. */
static __attribute__((constructor(101))) void find_all(void)
{
	for (struct real_function *real = __start_myalloc_real;
	     (uintptr_t)real < (uintptr_t)__stop_myalloc_real; real++)
		real_address(real);
}
#endif
