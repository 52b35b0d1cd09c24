/*
 * For test harnesses, in any framework: leak checks, fault injection, and the
 * stricter checks that "heaplab check" makes.
 *
 * They cover myalloc(), heap_allocate() and node pools alike, on every thread,
 * and malloc() and new when libmyalloc.so stands in for them. They need the
 * debug build, with guards on. A call that cannot work says why on standard
 * error and gives -1 with ENOTSUP, so no test passes by checking nothing. That
 * is also so when Valgrind, a sanitizer or the program has taken malloc() away
 * from libmyalloc.so.
 */
#ifndef MYALLOC_HARNESS_H
#define MYALLOC_HARNESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "allocator.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A moment in the program's run. 0 is its start. */
typedef uint64_t allocator_mark_t;

/**
 * allocator_mark() - Note the present moment, for allocator_check_leaks().
 *
 * Return: The mark. It stays good for as long as the process runs.
 */
allocator_mark_t allocator_mark(void);

/**
 * allocator_check_leaks() - List the live blocks made since a mark, by site.
 * @since: The mark. Resizing an older block does not make it new.
 * @fd:    Where to write the list, if there is one; -1 only counts.
 *
 * It leaves out the blocks that the C and C++ libraries or the test framework
 * keep for themselves, and those of allocator_pause() and allocator_suppress().
 * It cannot work if the process has never called this allocator, while another
 * malloc() has handed out more since the mark.
 *
 * Context: O(n log n) in the number of live blocks.
 * Return: The number of such blocks, or -1 with ENOTSUP.
 */
long allocator_check_leaks(allocator_mark_t since, int fd);

/**
 * allocator_check_lost() - List those of them that nothing points to any more.
 * @since: The mark.
 * @fd:    Where to write the list, if there is one; -1 only counts.
 *
 * A block is still reachable if a variable, a register or a reachable block
 * holds the address of any of its bytes. Under Valgrind or a sanitizer it
 * cannot work.
 *
 * Context: Stops every other thread, and reads all writable memory.
 * Return: The number of lost blocks, or -1 with ENOTSUP.
 */
long allocator_check_lost(allocator_mark_t since, int fd);

/**
 * allocator_pause() - Leave this thread's next calls out of the checks.
 *
 * Until allocator_resume(), its new blocks are never leaks, its allocations are
 * neither counted nor made to fail, and a bad myfree() is not reported. Damage
 * is still found. Pauses nest. In a release build it does nothing.
 */
void allocator_pause(void);

/**
 * allocator_resume() - End this thread's latest pause, if there is one.
 */
void allocator_resume(void);

/**
 * allocator_suppress() - Name sites whose blocks are never leaks.
 * @pattern: Matches any part of the name of a function, a source file or a
 *           library, in any frame of the site. In it * is any text, a first ^
 *           is the name's start, and a last $ is its end.
 *
 * Return: 0; or -1 with EINVAL if it is empty, with ENOMEM, or with ENOTSUP.
 */
int allocator_suppress(const char *pattern);

/**
 * allocator_explain() - Write which block an address is in, and its history.
 * @addr: Any address, such as one that myfree() refused. It is not read.
 * @fd:   Where to write.
 *
 * Return: 0; or -1 with ENOENT if it is in no live or lately freed block, or
 * with ENOTSUP.
 */
int allocator_explain(const void *addr, int fd);

typedef enum allocator_fault {
	/* A call that asks for a block gives ENOMEM, and calls no handler. */
	ALLOCATOR_FAULT_ALLOCATION,
	/* The kernel refuses a region. The allocator may find another way. */
	ALLOCATOR_FAULT_VMALLOC
} allocator_fault_t;

/**
 * allocator_fail_nth() - Make one later call fail.
 * @fault: Which kind of call. VMALLOC works in release builds too.
 * @n:     1 is the next one, on any thread; 0 cancels.
 *
 * Return: 0; or -1 with EINVAL for an unknown @fault, or with ENOTSUP.
 */
int allocator_fail_nth(allocator_fault_t fault, size_t n);

/* What allocator_fail_each() found. A run counts under its worst outcome. */
typedef struct allocator_sweep {
	size_t runs;	/* the first, in which nothing fails, included */
	size_t crashed; /* by a signal, a call of exit(), or 30 s of running */
	size_t damaged; /* allocator_verify() failed afterwards */
	size_t leaked;
	size_t wrong;	    /* anything else: see allocator_fail_each() */
	size_t reserved[4]; /* 0; room for later releases */
} allocator_sweep_t;

/**
 * allocator_fail_each() - Rerun a function, failing each allocation in turn.
 * @fault: Which kind of call to fail.
 * @body:  Does the work and frees what it made. Returns 0 if all went as it
 *         should, which includes coping with the failure.
 * @arg:   Passed to @body.
 * @fd:    Where to describe each run that went badly; -1 for nowhere.
 * @out:   Receives the counts; may be NULL.
 *
 * Every run is a child process, so each starts from the caller's present state
 * and changes nothing in it. That includes the offsets of the files it reads.
 * The first run fails nothing and counts the calls. If that one goes badly,
 * there are no more. If it makes no call, the sweep cannot work.
 *
 * A run is wrong if @body does not return 0, fails an assertion, is left by
 * longjmp() or an exception, or never makes the call that was to fail.
 *
 * Return: The number of runs that went badly; or -1 with EINVAL, with ENOTSUP,
 * or with the error of pipe() or fork().
 */
long allocator_fail_each(allocator_fault_t fault, int (*body)(void *arg),
			 void *arg, int fd, allocator_sweep_t *out);

/* Checks that are off unless asked for, and variations on them. Add them up. */
enum allocator_check {
	/* An access after a block, or to a freed one, faults at once. */
	ALLOCATOR_CHECK_GUARD_PAGES = 1,
	/* A realloc() always moves its block, so a stale pointer is freed. */
	ALLOCATOR_CHECK_REALLOC = 2,
	/* A delete or free() must match the new, in form, size and alignment. */
	ALLOCATOR_CHECK_DELETE = 4,
	/* A bad myfree() fails the test, the run or the process. */
	ALLOCATOR_CHECK_STRICT = 8,
	/* A lost block at exit fails the process. */
	ALLOCATOR_CHECK_LOST = 16,
	ALLOCATOR_CHECK_ALL = 31,

	/* Blocks stand against the guard page before them instead. */
	ALLOCATOR_CHECK_GUARD_BEFORE = 32,
	/* They touch the one after, aligned only as far as their size is. */
	ALLOCATOR_CHECK_GUARD_EXACT = 64,
	/* At exit, what the system's own programs lose counts too. */
	ALLOCATOR_CHECK_LOST_SYSTEM = 128,
	/* In a test or a sweep's run, only a lost block is a leak. */
	ALLOCATOR_CHECK_ALLOW_REACHABLE = 256,
	/* Unless strict, a bad myfree() is not reported. */
	ALLOCATOR_CHECK_QUIET = 512
};

/**
 * allocator_set_checks() - Choose the checks, as MYALLOC_CHECK does.
 * @checks: A sum of the values above. It holds for the calls from now on.
 *
 * Return: 0; or -1 with EINVAL for an unknown value, or with ENOTSUP.
 */
int allocator_set_checks(unsigned int checks);

/**
 * allocator_get_checks() - Find out which checks are on.
 *
 * Return: Their sum.
 */
unsigned int allocator_get_checks(void);

/**
 * allocator_set_guard_budget() - Limit guard pages, as MYALLOC_GUARD_BUDGET does.
 * @blocks: How many live blocks may have them. The others get red zones.
 *
 * Return: 0; or -1 with EINVAL if @blocks is 0, or with ENOTSUP.
 */
int allocator_set_guard_budget(size_t blocks);

/**
 * allocator_take_bad_frees() - Count the refused frees, and forget them.
 *
 * These are the calls of myfree(), myrealloc() and node pools that returned an
 * error for their pointer. Once taken, they fail no strict test.
 *
 * Return: How many there were since the last call, or -1 with ENOTSUP.
 */
long allocator_take_bad_frees(void);

/**
 * allocator_test_begin() - Begin a test. For a framework's fixture to call.
 * @checks: Checks to add until it ends; may be 0.
 *
 * Whatever an earlier test left behind is cleared, even if that never ended. If
 * the test has no process of its own, a fault that would abort is reported and
 * the test goes on, so that the later tests still run.
 */
void allocator_test_begin(unsigned int checks);

/**
 * allocator_test_end() - End the test, and look for damage and leaks.
 *
 * Return: NULL if it passes; or else one line that says why not, which lasts
 * until the next call. The details go to standard error.
 */
const char *allocator_test_end(void);

/**
 * allocator_test_report() - Get the details, for a framework's own results.
 *
 * Return: The reports of faults and leaks that have gone to standard error since
 * allocator_test_begin(), up to 32 KiB. They last until the next test begins.
 */
const char *allocator_test_report(void);

/**
 * allocator_test_failing() - Tell of an assertion that is about to fail.
 * @file: Where it is.
 * @line: On which line.
 *
 * Any pending failure is cancelled, so that the framework can allocate. In a
 * run of allocator_fail_each() it ends the run, and does not return.
 */
void allocator_test_failing(const char *file, int line);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HARNESS_H */
