/*
 * Telling Valgrind's Memcheck and AddressSanitizer which bytes a program may
 * touch. To them a region is one big valid block, until we say otherwise.
 *
 * Memcheck is told by debug builds, if its header was there to compile with;
 * AddressSanitizer by any build that has it. Elsewhere these are empty.
 */
#ifndef VM_TOOLS_H
#define VM_TOOLS_H

#include <stdatomic.h>

#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG && __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#define MEMCHECK(request) request
#define UNDER_MEMCHECK (RUNNING_ON_VALGRIND && vm_tools_is_memcheck())
#else
#define MEMCHECK(request) ((void)0)
#define UNDER_MEMCHECK false
#endif

/* gcc defines the first; clang before 17 only answers the second. */
#if defined(__SANITIZE_ADDRESS__)
#define UNDER_ASAN 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UNDER_ASAN 1
#endif
#endif
#ifndef UNDER_ASAN
#define UNDER_ASAN 0
#endif

/* For a function that reads or writes where the program may not. */
#define UNSANITIZED __attribute__((no_sanitize("address", "thread")))

/*
 * Debug builds: layer 4 has started, and tells the tools of each block that it
 * cuts from its backend heap. So that heap's new regions may be forbidden.
 */
extern atomic_bool vm_tools_cover_backend;

/* These are in vm_tools.c, in the builds that need them. */
bool vm_tools_is_memcheck(void);
bool vm_tools_own_the_process(void);  /* Valgrind, or any sanitizer */
size_t vm_tools_memcheck_bytes(void); /* in all the live blocks it knows */
void vm_asan_poison(const void *start, size_t length);
void vm_asan_unpoison(const void *start, size_t length);

/* Is there a tool to tell? */
static inline bool tools_present(void)
{
	return UNDER_ASAN || UNDER_MEMCHECK;
}

/* Any access is an error. The range ends at a multiple of 8. */
static inline void tools_forbid(const void *start, size_t length)
{
	MEMCHECK(VALGRIND_MAKE_MEM_NOACCESS(start, length));
	if (UNDER_ASAN)
		vm_asan_poison(start, length);
}

/* The bytes may be used, and are uninitialised. */
static inline void tools_allow(const void *start, size_t length)
{
	MEMCHECK(VALGRIND_MAKE_MEM_UNDEFINED(start, length));
	if (UNDER_ASAN)
		vm_asan_unpoison(start, length);
}

/* The bytes may be used, and what they hold may be relied on. */
static inline void tools_trust(const void *start, size_t length)
{
	MEMCHECK(VALGRIND_MAKE_MEM_DEFINED(start, length));
	if (UNDER_ASAN)
		vm_asan_unpoison(start, length);
}

void __lsan_register_root_region(const void *start, size_t length);
void __lsan_unregister_root_region(const void *start, size_t length);

/*
 * LeakSanitizer does not look in regions by itself, so it would call a block of
 * malloc()'s lost if only one of our blocks pointed to it.
 */
static inline void tools_add_region(const void *start, size_t length)
{
	if (UNDER_ASAN)
		__lsan_register_root_region(start, length);
}

static inline void tools_remove_region(const void *start, size_t length)
{
	if (UNDER_ASAN)
		__lsan_unregister_root_region(start, length);
}

#endif /* VM_TOOLS_H */
