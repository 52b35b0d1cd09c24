/*
 * Make a check fail if it cannot see the program's allocations, for example
 * when another library provides malloc(). This is the only file of the
 * libraries that calls malloc(): it has to find out whose that is, and how much
 * it holds.
 */
#include <malloc.h>
#include <unistd.h>

#include "allocator/check/optional_checks.h"
#include "preconditions.h"
#include "allocator/core/phase.h"
#include "allocator/check/leaks/leaks.h"
#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/debug/vm_report.h"

#define LINK_SHARED                                                     \
	"the static libraries do not replace malloc() or new, so link " \
	"the debug libmyalloc.so or use <myalloc/hooks.h>"

/*
 * glibc caches a few freed blocks of each small size, and counts them as used.
 * How many depends on its version. This is more than any of them keeps.
 */
#define TCACHE_COUNT 64
#define TCACHE_STEP 16
#define TCACHE_SIZE_MAX 1032

int myalloc_cannot(const char *function, const char *why)
{
	vm_print(STDERR_FILENO, "myalloc: %s() cannot work: %s\n", function,
		 why);
	return fail(ENOTSUP);
}

int myalloc_need_debug_build(const char *function)
{
	if (!MYALLOC_DEBUG)
		return myalloc_cannot(
			function,
			"it needs the debug build of the libraries "
			"(make debug), and this is the release build");
	myalloc_checks_read_environment();
	return 0;
}

/* Until the allocator starts, the options have not been read. */
static bool guards_are_on(void)
{
	myalloc_registry_lock();
	if (!is_running())
		myalloc_options_read_environment();
	myalloc_registry_unlock();
	return GUARDS_ON;
}

/* Valgrind redirects calls without changing any symbol, so this makes one. */
static bool malloc_reaches_us(void)
{
	static atomic_bool it_does;
	void *(*get)(size_t);
	void (*put)(void *);
	struct vm_call call;
	void *ptr;

	if (!MYALLOC_DEBUG || !vm_is_shared_library || it_does)
		return true;
	get = vm_first_export("malloc");
	put = vm_first_export("free");
	call = vm_call_suspend();
	vm_pauses++;
	ptr = get(1);
	it_does = vm_block_state_at(ptr) == VM_LIVE || myalloc_route_size(ptr);
	put(ptr);
	vm_pauses--;
	vm_call_resume(call);
	return it_does;
}

int myalloc_need_malloc(const char *function)
{
	if (myalloc_need_debug_build(function))
		return -1;
	if (malloc_reaches_us())
		return 0;
	if (UNDER_MEMCHECK)
		return myalloc_cannot(
			function,
			"malloc() has been replaced by Valgrind; run it with "
			"--soname-synonyms=somalloc=nouserintercepts");
	return myalloc_cannot(function,
			      "malloc() has been replaced by a sanitizer, by "
			      "the program, or by a library that is loaded "
			      "before libmyalloc.so");
}

int myalloc_need_guards(const char *function)
{
	if (myalloc_need_malloc(function))
		return -1;
	if (guards_are_on())
		return 0;
	return myalloc_cannot(function,
			      "MYALLOC_GUARDS is 0, so no blocks are tracked");
}

#if MYALLOC_DEBUG
size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

static atomic_bool used_in_a_child;

/* What the other malloc() held at the latest mark, if that was measured. */
static _Atomic allocator_mark_t measured_mark;
static atomic_uint measured_bytes;

static bool has_seen_the_program(void)
{
	return vm_is_shared_library || vm_allocation_count() || used_in_a_child;
}

void myalloc_note_use_in_child(void)
{
	used_in_a_child = true;
}

/* With its caches full, what glibc counts as used moves with the live blocks. */
static void fill_caches(void *(*get)(size_t), void (*put)(void *))
{
	for (size_t size = TCACHE_SIZE_MAX; size > TCACHE_STEP;
	     size -= TCACHE_STEP) {
		void *blocks[TCACHE_COUNT];

		for (size_t i = 0; i < TCACHE_COUNT; i++)
			blocks[i] = get(size);
		for (size_t i = 0; i < TCACHE_COUNT; i++)
			put(blocks[i]);
	}
}

/* Only differences mean anything, as the figure wraps. 0 if it is not known. */
static unsigned int bytes_in_other_malloc(void)
{
	struct mallinfo (*describe)(void) = vm_first_export("mallinfo");
	void *(*get)(size_t) = vm_first_export("malloc");
	void (*put)(void *) = vm_first_export("free");
	struct mallinfo info;

	if (__sanitizer_get_current_allocated_bytes)
		return 1 +
		       (unsigned int)__sanitizer_get_current_allocated_bytes();
	if (UNDER_MEMCHECK)
		return 1 + (unsigned int)vm_tools_memcheck_bytes();
	if (!describe || !get || !put)
		return 0;
	fill_caches(get, put);
	info = describe();
	return (unsigned int)info.uordblks + (unsigned int)info.hblkhd;
}

allocator_mark_t myalloc_take_mark(void)
{
	allocator_mark_t mark = vm_blocks_mark();

	if (!has_seen_the_program()) {
		measured_bytes = bytes_in_other_malloc();
		measured_mark = mark;
	}
	return mark;
}

const char *myalloc_why_cannot_check(allocator_mark_t mark)
{
	if (has_seen_the_program() ||
	    (mark == measured_mark && measured_bytes &&
	     (int)(bytes_in_other_malloc() - measured_bytes) <= 0))
		return NULL;
	return "the program has never allocated from myalloc; " LINK_SHARED;
}

const char *myalloc_hint_at_linking(void)
{
	return vm_is_shared_library ? "" : "; " LINK_SHARED;
}

long myalloc_count_leaks(const char *function, allocator_mark_t since,
			 bool only_lost, int fd)
{
	unsigned int kinds = only_lost ? LEAKS_LOST : LEAKS_OF_PROGRAM;
	int saved_errno = errno;
	struct leaks leaks;
	size_t count;

	if (myalloc_leaks_find(&leaks, since, kinds))
		return myalloc_cannot(function, leaks.outcome.failure);
	count = myalloc_leaks_amount(&leaks, kinds).blocks;
	myalloc_leaks_print(&leaks, kinds, VM_REPORT_TEXT, fd, "leak");
	myalloc_leaks_free(&leaks);
	errno = saved_errno;
	return (long)count;
}
#endif
