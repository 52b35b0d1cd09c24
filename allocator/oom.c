/* Out of memory: trimming, and calling the handler that the program set. */
#include "oom.h"
#include "allocator/core/phase.h"
#include "trim.h"
#include "allocator/check/checker.h"
#include "vmalloc.h"

static _Atomic allocator_oom_handler_t oom_handler;

allocator_oom_handler_t
allocator_set_oom_handler(allocator_oom_handler_t handler)
{
	return atomic_exchange(&oom_handler, handler);
}

/* A handler may allocate. If that fails too, it is not called a second time. */
bool myalloc_handler_made_room(size_t size)
{
	static __thread bool in_handler;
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

/* If the kernel refuses even what we would still lack with nothing mapped, no. */
static bool trim_may_help(size_t size)
{
	size_t lacking = excess(size, vmalloc_total_allocated());
	void *probe = lacking ? vmalloc(NULL, lacking) : NULL;

	if (probe)
		vmfree(probe, lacking);
	return probe || !lacking;
}

bool myalloc_made_room(size_t size, size_t alignment, bool *trimmed)
{
	*trimmed = !*trimmed && is_running() &&
		   trim_may_help(max_size(size, alignment));
	if (!*trimmed)
		return myalloc_handler_made_room(size);
	myalloc_trim_caches();
	return true;
}
