/* Wrappers with libc's signatures, to give to a library as its allocator. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libc_semantics.h"
#include "allocator/check/checker.h"
#include "hooks.h"

#define REFUSAL "myalloc: %s(%p): %s\n"

void myalloc_refuse(const char *function, const void *ptr, const char *why)
{
	if (MYALLOC_DEBUG) {
		myalloc_report_misuse(VM_FAULT_BAD_FREE, ptr, REFUSAL, function,
				      ptr, why);
		vm_stop_program();
	} else {
		vm_print(STDERR_FILENO, REFUSAL, function, ptr, why);
		abort();
	}
}

NOINLINE void myalloc_free_or_stop(const char *function, void *ptr)
{
	if (myalloc_free_slow(ptr))
		myalloc_refuse(function, ptr, myalloc_diagnose(ptr));
}

void *myalloc_malloc(size_t size)
{
	NOTE_LIBC_CALLER();
	return malloc_as_libc(size);
}

void myalloc_free(void *ptr)
{
	NOTE_LIBC_CALLER();
	free_as_libc("free", ptr);
}

void *myalloc_calloc(size_t count, size_t size)
{
	NOTE_LIBC_CALLER();
	return calloc_as_libc(count, size);
}

void *myalloc_realloc(void *ptr, size_t size)
{
	NOTE_LIBC_CALLER();
	void *moved;

	if (!ptr)
		return malloc_as_libc(size);
	if (!size) {
		myalloc_free_or_stop("realloc", ptr);
		return NULL;
	}

	moved = myrealloc(ptr, size);
	if (!moved && errno == EINVAL)
		myalloc_refuse("realloc", ptr, myalloc_diagnose(ptr));
	return moved;
}

void *myalloc_reallocarray(void *ptr, size_t count, size_t size)
{
	NOTE_LIBC_CALLER();
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes))
		return fail_null(ENOMEM);
	return myalloc_realloc(ptr, bytes);
}

void *myalloc_aligned_alloc(size_t alignment, size_t size)
{
	NOTE_LIBC_CALLER();
	return myalloc_aligned(at_least_one(size), alignment);
}

char *myalloc_strndup(const char *text, size_t length)
{
	NOTE_LIBC_CALLER();
	size_t kept = strnlen(text, length);
	char *copy = myalloc(kept + 1);

	if (!copy)
		return NULL;
	copy[kept] = '\0';
	return memcpy(copy, text, kept);
}

char *myalloc_strdup(const char *text)
{
	NOTE_LIBC_CALLER();
	return myalloc_strndup(text, strlen(text));
}
