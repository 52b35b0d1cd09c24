/* The handler that is called when memory runs out. */
#include "oom.h"
#include "vm_site.h"

static _Atomic allocator_oom_handler_t oom_handler;

allocator_oom_handler_t
allocator_set_oom_handler(allocator_oom_handler_t handler)
{
	return atomic_exchange(&oom_handler, handler);
}

/* A handler may allocate. If that fails too, it is not called a second time. */
bool myalloc_handler_made_room(size_t size)
{
	static THREAD_LOCAL bool in_handler;
	allocator_oom_handler_t handler = atomic_load(&oom_handler);
	struct vm_call call;
	bool made_room;

	if (!handler || in_handler)
		return false;
	call = vm_call_suspend();
	in_handler = true;
	made_room = handler(size);
	in_handler = false;
	vm_call_resume(call);
	return made_room;
}
