/*
 * Functions that let tests find leaks and other memory bugs.
 *
 * They work in any test framework. They check the blocks of myalloc(),
 * heap_allocate() and node pools, on every thread. If the program uses
 * libmyalloc.so, they also check the blocks of malloc() and new.
 *
 * They need the debug build, and MYALLOC_GUARDS must not be 0. They also cannot
 * run if Valgrind, a sanitizer or the program has replaced the malloc() of
 * libmyalloc.so. A test must not pass because nothing was checked. So a
 * function that cannot run prints the reason on standard error, and returns -1
 * with errno set to ENOTSUP.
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

/* A mark stands for a moment in time. The mark 0 is the start of the program. */
typedef uint64_t allocator_mark_t;

/**
 * allocator_mark() - Take a mark, for allocator_check_leaks() to start from.
 *
 * Return: A mark for the present moment. It stays valid until the process ends.
 */
allocator_mark_t allocator_mark(void);

/**
 * allocator_check_leaks() - List the live blocks allocated since a mark.
 * @since: The mark. A block that is older does not count, even if it was
 *         resized later.
 * @fd:    The file descriptor for the list, or -1 to only count the blocks.
 *         Nothing is written if there are none.
 *
 * The list groups the blocks by the stack trace of their allocation. It leaves
 * out the blocks that libc, the C++ library or the test framework keep for
 * themselves. It also leaves out those that allocator_pause() or
 * allocator_suppress() exclude.
 *
 * The check cannot run if the program seems to use another allocator: that is,
 * if it has never called this one, and another malloc() has grown since the
 * mark.
 *
 * Context: O(n log n) in the number of live blocks.
 * Return: The number of blocks, or -1 with ENOTSUP.
 */
long allocator_check_leaks(allocator_mark_t since, int fd);

/**
 * allocator_check_lost() - List the leaked blocks that nothing points to.
 * @since: As for allocator_check_leaks().
 * @fd:    As for allocator_check_leaks().
 *
 * A block is still reachable if a variable, a register or another reachable
 * block holds the address of any of its bytes. Otherwise it is lost. This check
 * cannot run under Valgrind or a sanitizer.
 *
 * Context: Stops all other threads, and reads all writable memory.
 * Return: The number of lost blocks, or -1 with ENOTSUP.
 */
long allocator_check_lost(allocator_mark_t since, int fd);

/**
 * allocator_pause() - Exclude this thread's next calls from the checks.
 *
 * Until the thread calls allocator_resume(), the blocks that it allocates never
 * count as leaks. Its allocations are not counted or made to fail, and a bad
 * myfree() is not reported. Damage to a block is still found.
 *
 * You may pause several times; each pause needs its own allocator_resume(). In
 * the release build, this function does nothing.
 */
void allocator_pause(void);

/**
 * allocator_resume() - End this thread's most recent pause, if there is one.
 */
void allocator_resume(void);

/**
 * allocator_suppress() - Ignore the leaks of a function, file or library.
 * @pattern: Text to look for in the names of functions, source files and
 *           libraries. * matches any text, ^ matches the start of a name, and $
 *           matches its end. An example is "^load_config$".
 *
 * A block is not a leak if @pattern matches any frame in the stack trace of its
 * allocation.
 *
 * Return: 0; -1 with EINVAL if @pattern is empty; or -1 with ENOMEM or ENOTSUP.
 */
int allocator_suppress(const char *pattern);

/**
 * allocator_explain() - Print which block an address is in.
 * @addr: Any address, such as one that myfree() refused. The memory there is
 *        not read.
 * @fd:   The file descriptor to write to.
 *
 * The text also says where the block was allocated, and where it was freed.
 *
 * Return: 0; -1 with ENOENT if @addr is not in a live or recently freed block;
 * or -1 with ENOTSUP.
 */
int allocator_explain(const void *addr, int fd);

typedef enum allocator_fault {
	/* An allocation fails with ENOMEM, without calling the OOM handler. */
	ALLOCATOR_FAULT_ALLOCATION,
	/* The kernel refuses to map memory. The allocator may still recover. */
	ALLOCATOR_FAULT_VMALLOC
} allocator_fault_t;

/**
 * allocator_fail_nth() - Make one future call fail.
 * @fault: Which kind of call. ALLOCATOR_FAULT_VMALLOC also works in the release
 *         build.
 * @n:     Which call: 1 is the next one, on any thread. 0 cancels an earlier
 *         request.
 *
 * Return: 0; -1 with EINVAL if @fault is unknown; or -1 with ENOTSUP.
 */
int allocator_fail_nth(allocator_fault_t fault, size_t n);

/* The results of allocator_fail_each(). Only a run's worst outcome counts. */
typedef struct allocator_sweep {
	size_t runs;	/* all runs, including the one with no failure */
	size_t crashed; /* got a signal, called exit(), or took over 30 s */
	size_t damaged; /* allocator_verify() failed afterwards */
	size_t leaked;
	size_t wrong;	    /* anything else: see allocator_fail_each() */
	size_t reserved[4]; /* always 0; for later releases */
} allocator_sweep_t;

/**
 * allocator_fail_each() - Run a function with each allocation failing in turn.
 * @fault: Which kind of call to make fail.
 * @body:  Calls the code under test, and frees what that code made. It must
 *         return 0 if the code behaved correctly, even if the code reported
 *         that memory ran out.
 * @arg:   The argument for @body.
 * @fd:    The file descriptor for a report of each run that goes wrong, or -1
 *         for no reports.
 * @out:   Receives the number of runs with each outcome. It may be NULL.
 *
 * This is called a sweep. In the first run nothing fails, and the calls are
 * counted. Then there is one more run for each call, in which that call fails.
 * If the first run goes wrong, the sweep stops there. If the first run makes no
 * call, the sweep cannot run.
 *
 * Each run is a child process, so it starts from the caller's present state and
 * cannot change the caller's memory. The positions in the files that a run
 * reads are restored too.
 *
 * A run counts as "wrong" if @body does not return 0, fails an assertion, is
 * left by longjmp() or an exception, or never makes the call that should fail.
 *
 * Return: The number of runs that went wrong in any way; or -1 with EINVAL,
 * ENOTSUP, or the error of pipe() or fork().
 */
long allocator_fail_each(allocator_fault_t fault, int (*body)(void *arg),
			 void *arg, int fd, allocator_sweep_t *out);

/* Optional checks, which are off by default. To choose several, add them. */
enum allocator_check {
	/* Stop the program at an access after a block, or to a freed block. */
	ALLOCATOR_CHECK_GUARD_PAGES = 1,
	/* realloc() always moves the block, to find uses of the old pointer. */
	ALLOCATOR_CHECK_REALLOC = 2,
	/* delete, delete[] and free() must match how the block was allocated. */
	ALLOCATOR_CHECK_DELETE = 4,
	/* A bad myfree() fails the test, the sweep's run, or the process. */
	ALLOCATOR_CHECK_STRICT = 8,
	/* The process fails if nothing points to a live block at exit. */
	ALLOCATOR_CHECK_LOST = 16,
	/* The five checks above. */
	ALLOCATOR_CHECK_ALL = 31,

	/* Place each block right after a guard page, to find reads before it. */
	ALLOCATOR_CHECK_GUARD_BEFORE = 32,
	/* End each block exactly at a guard page. This reduces its alignment. */
	ALLOCATOR_CHECK_GUARD_EXACT = 64,
	/* At exit, blocks that the system's own programs have lost count too. */
	ALLOCATOR_CHECK_LOST_SYSTEM = 128,
	/* In a test or a sweep, a reachable block does not count as a leak. */
	ALLOCATOR_CHECK_ALLOW_REACHABLE = 256,
	/* Do not report a bad myfree(), unless ALLOCATOR_CHECK_STRICT is on. */
	ALLOCATOR_CHECK_QUIET = 512
};

/**
 * allocator_set_checks() - Choose the optional checks, as MYALLOC_CHECK does.
 * @checks: A sum of ALLOCATOR_CHECK_ values. It applies to all later calls.
 *
 * Return: 0; -1 with EINVAL if @checks has an unknown value; or -1 with
 * ENOTSUP.
 */
int allocator_set_checks(unsigned int checks);

/**
 * allocator_get_checks() - Find out which optional checks are on.
 *
 * Return: The sum of their ALLOCATOR_CHECK_ values.
 */
unsigned int allocator_get_checks(void);

/**
 * allocator_set_guard_budget() - Limit how many blocks get guard pages.
 * @blocks: How many live blocks may have guard pages. The others get only red
 *          zones.
 *
 * MYALLOC_GUARD_BUDGET sets the same limit.
 *
 * Return: 0; -1 with EINVAL if @blocks is 0; or -1 with ENOTSUP.
 */
int allocator_set_guard_budget(size_t blocks);

/**
 * allocator_take_bad_frees() - Count the bad frees, and reset the count to 0.
 *
 * A bad free is a call of myfree(), myrealloc() or a node pool that refused its
 * pointer. A strict test that makes one on purpose should then call this
 * function, so that the test can pass.
 *
 * Return: The number of bad frees since the last call, or -1 with ENOTSUP.
 */
long allocator_take_bad_frees(void);

/**
 * allocator_test_begin() - Begin a test. A fixture calls this before each test.
 * @checks: A sum of ALLOCATOR_CHECK_ values to turn on for this test, or 0.
 *
 * Faults from an earlier test are cleared, even if that test never called
 * allocator_test_end().
 *
 * Some faults normally abort the process. If the test does not have a process
 * of its own, such a fault is only reported, so that the later tests still run.
 */
void allocator_test_begin(unsigned int checks);

/**
 * allocator_test_end() - End a test, and look for damaged and leaked blocks.
 *
 * The full reports go to standard error.
 *
 * Return: NULL if the test passes. Otherwise, one line that says why it fails.
 * That text is valid until the next call of this function.
 */
const char *allocator_test_end(void);

/**
 * allocator_test_report() - Get the text of this test's reports.
 *
 * Use this to add the reports to your test framework's own results.
 *
 * Return: Up to 32 KiB of the reports that have gone to standard error since
 * allocator_test_begin(). The text is valid until the next test begins.
 */
const char *allocator_test_report(void);

/**
 * allocator_test_failing() - Say that an assertion is about to fail.
 * @file: The source file of the assertion.
 * @line: Its line number.
 *
 * A framework may need memory to report the assertion. So this function cancels
 * any failure that allocator_fail_nth() has planned. Inside
 * allocator_fail_each(), it ends the run and does not return.
 */
void allocator_test_failing(const char *file, int line);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HARNESS_H */
