/*
 * Debug builds: the stack depot, which stores each stack trace once, and the
 * way to get the trace of the myalloc() or free() that a thread is now in. The
 * trace of a call that allocates is its allocation site. In other builds the
 * inline functions here are empty.
 */
#ifndef VM_STACK_DEPOT_H
#define VM_STACK_DEPOT_H

#include <stdatomic.h>

#include "vmalloc/lib/vm_util.h"

/* Unoptimised, a std::map of strings is 20 frames from its operator new. */
#define VM_STACK_FRAMES 32

/* Return addresses, innermost first. */
struct vm_stack {
	size_t depth;
	const void *frames[VM_STACK_FRAMES];
};

/*
 * Each different stack is kept once, for good, as the kernel's stack depot
 * keeps them. Any thread may write the atomic fields, which order nothing.
 */
struct vm_stack_record {
	struct vm_stack_record
		*next; /* in its bucket, under the depot's lock */
	uint32_t hash;
	atomic_uint uses;     /* as guard_pages.c counts them */
	const char *function; /* that was called here first, such as "calloc" */
	atomic_uint fill_key; /* 0 until uninit.c has worked it out */
	atomic_uchar origin; /* 0 until myalloc_origin_of() has worked it out */
	atomic_uchar suppressed; /* for which kinds of leak */
	atomic_bool refused;	 /* a bad free here has been reported */
	struct vm_stack stack;
};

/* The trace of this thread's public call. Never NULL, but it may be empty. */
struct vm_stack_record *vm_stack_of_call(void);

/* Which family of functions a call belongs to. A block must stay in one. */
enum vm_form {
	VM_FORM_NATIVE, /* myalloc(), heap_allocate() and so on */
	VM_FORM_MALLOC,
	VM_FORM_NEW,
	VM_FORM_NEW_ARRAY
};

#define VM_NO_SIZE SIZE_MAX

/* Public functions call one another. This is the one the program called. */
struct vm_call {
	const void *caller; /* its return address; NULL between calls */
	struct vm_stack_record *site; /* once it has been asked for */
	const char *function;
	enum vm_form form;
	bool counted;	  /* by allocation_must_fail() */
	bool is_empty;	  /* it asks for 0 bytes, and will be given 1 */
	size_t size;	  /* that a delete gives, or VM_NO_SIZE */
	size_t alignment; /* that a new or a delete gives, or 0 */
};

extern __thread struct vm_call vm_this_call;

/* How many calls of allocator_pause() this thread has yet to undo. */
extern __thread unsigned int vm_pauses;

static inline bool vm_call_enter(const void *caller, const char *function,
				 enum vm_form form)
{
	if (!MYALLOC_DEBUG || vm_this_call.caller)
		return false;
	vm_this_call = (struct vm_call){ .caller = caller,
					 .function = function,
					 .form = form,
					 .size = VM_NO_SIZE };
	return true;
}

void vm_call_end(void);

static inline void vm_call_leave(const bool *outermost)
{
	if (MYALLOC_DEBUG && *outermost)
		vm_call_end();
}

#define NOTE_CALL(caller, form)                                   \
	const bool outermost_                                     \
		__attribute__((cleanup(vm_call_leave), unused)) = \
			vm_call_enter(caller, __func__, form)

/* One opens each public function that allocates or frees, and ends with it. */
#define NOTE_CALLER() NOTE_CALL(__builtin_return_address(0), VM_FORM_NATIVE)
#define NOTE_LIBC_CALLER() \
	NOTE_CALL(__builtin_return_address(0), VM_FORM_MALLOC)

/* Bracket a call back into the program, whose own calls are then outermost. */
static inline struct vm_call vm_call_suspend(void)
{
	struct vm_call call = { 0 };

	if (MYALLOC_DEBUG) {
		call = vm_this_call;
		vm_this_call = (struct vm_call){ 0 };
	}
	return call;
}

static inline void vm_call_resume(struct vm_call call)
{
	if (MYALLOC_DEBUG)
		vm_this_call = call;
}

#endif /* VM_STACK_DEPOT_H */
