/*
 * The debug libmyalloc.so: checking the memory that a call of libc reads and
 * writes, so that a fault is reported at that call. Only blocks are checked, and
 * not the stack or globals. A fault is reported, and stops the program.
 */
#ifndef MYALLOC_CALL_CHECKS_H
#define MYALLOC_CALL_CHECKS_H

#include <limits.h>
#include <stdarg.h>

#include "allocator/check/optional_checks.h"
#include "intercept.h"
#include "vmalloc/debug/vm_heaplab_channel.h"

struct libc_call {
	const char *function;
	const void *caller;
};

/* The linker defines these as the start of this library and its code's end. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char __etext[] __attribute__((visibility("hidden")));

/* Our own calls come here too. They may hold locks, and write to red zones. */
static inline bool is_checked(const struct libc_call *call)
{
	bool is_ours = range_holds(__ehdr_start,
				   (uintptr_t)__etext - (uintptr_t)__ehdr_start,
				   call->caller);

	if (is_ours || !(vm_shared || is_checking(ALLOCATOR_CHECK_GUARD_PAGES)))
		return false;
	// cppcheck-suppress knownConditionTrueFalse ; it depends on the build
	return !tools_present(); /* a tool checks the calls for itself */
}

/* The first line of an interceptor. The macros below refer to it. */
#define THIS_CALL(name) \
	const struct libc_call call = { #name, __builtin_return_address(0) }

#define UNWRAP(...) __VA_ARGS__

/* Define an interceptor that makes @checks, and then the real call. */
#define CHECK_BEFORE(type, name, parameters, arguments, checks) \
	INTERCEPT(type, name, UNWRAP parameters)                \
	{                                                       \
		THIS_CALL(name);                                \
                                                                \
		if (is_checked(&call)) {                        \
			checks;                                 \
		}                                               \
		return REAL(name) arguments;                    \
	}

/* The same for @checks that need the call's result. */
#define CHECK_AFTER(type, name, parameters, arguments, checks) \
	INTERCEPT(type, name, UNWRAP parameters)               \
	{                                                      \
		THIS_CALL(name);                               \
		type result = REAL(name) arguments;            \
                                                               \
		if (is_checked(&call)) {                       \
			checks;                                \
		}                                              \
		return result;                                 \
	}

/* The same for a call that writes some unknown number of bytes at @to. */
#define CHECK_OUTPUT(type, name, parameters, arguments, to)              \
	INTERCEPT(type, name, UNWRAP parameters)                         \
	{                                                                \
		THIS_CALL(name);                                         \
		struct output output = myalloc_before_output(&call, to); \
		type result = REAL(name) arguments;                      \
                                                                         \
		myalloc_after_output(&call, output);                     \
		return result;                                           \
	}

#define READS(start, length) myalloc_check_range(&call, start, length, false)
#define WRITES(start, length) myalloc_check_range(&call, start, length, true)
#define READS_STRING(text) myalloc_check_string(&call, text, SIZE_MAX)

/* The bytes from @addr to the end of its block: 0 if freed; SIZE_MAX if none. */
size_t myalloc_room_at(const void *addr);

void myalloc_check_range(const struct libc_call *call, const void *start,
			 size_t length, bool is_write);

/* The call reads up to a NUL, or @max bytes. Returns what strnlen() would. */
size_t myalloc_check_string(const struct libc_call *call, const char *text,
			    size_t max);

/* The range that the call writes must not overlap the one that it reads. */
void myalloc_check_apart(const struct libc_call *call, const void *to,
			 size_t written, const void *from, size_t read);

/*
 * A call that writes too much either meets a guard page, or changes the first
 * byte of the red zone. So it is enough to look at that byte before and after.
 */
struct output {
	const char *start;
	const volatile unsigned char *red_zone; /* NULL: nothing to look at */
	size_t room; /* from @start to the block's end; SIZE_MAX if in no block */
};

/* What to tell a _chk function, so that it leaves a block's end to our check. */
static inline size_t room_for(struct output output, size_t compilers_room)
{
	return output.room != SIZE_MAX && compilers_room >= output.room
		       ? SSIZE_MAX
		       : compilers_room;
}

/* These two test is_checked() for themselves. */
struct output myalloc_before_output(const struct libc_call *call,
				    const void *to);
void myalloc_after_output(const struct libc_call *call, struct output output);

#endif /* MYALLOC_CALL_CHECKS_H */
