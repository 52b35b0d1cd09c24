/*
 * One run of a sweep: a child process that calls the function with one
 * allocation made to fail, and judges the result.
 */
#include "sweep.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "allocator/check/optional_checks.h"
#include "preconditions.h"
#include "vmalloc/debug/stack/vm_symbolizer.h"
#include "allocator/check/segv.h"
#include "vmalloc/debug/stack/vm_unwind.h"
#include "vmalloc/debug/vm_report.h"

#define TEXT_MAX 512

/* glibc's longjmp() calls these older handlers of each frame that it leaves. */
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer,
			   void (*handler)(void *), void *arg);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

/* testing::Test::Has...Failure(), in a program that has googletest. */
bool _ZN7testing4Test15HasFatalFailureEv(void) __attribute__((weak));
bool _ZN7testing4Test18HasNonfatalFailureEv(void) __attribute__((weak));

/* Set only in a child. */
static struct sweep *running;
static size_t calls_before;

static void tell_parent(const struct sweep *sweep)
{
	if (write(sweep->pipe[1], &sweep->progress, sizeof(sweep->progress)) <
	    0)
		vm_print(
			sweep->fd,
			"myalloc: the function under test closed a pipe that the sweep needs\n");
}

static void note_failure(const struct vm_stack_record *site)
{
	running->progress.failed_at = site->stack;
	tell_parent(running);
}

static size_t calls_so_far(allocator_fault_t fault)
{
	return fault == ALLOCATOR_FAULT_VMALLOC ? vmalloc_call_count()
						: vm_allocation_count();
}

static void arm(const struct sweep *sweep, size_t n)
{
	if (sweep->fault == ALLOCATOR_FAULT_VMALLOC)
		vmalloc_fail_nth(n);
	else
		vm_fail_nth_allocation(n, note_failure);
}

static const char *name_of(allocator_fault_t fault)
{
	return fault == ALLOCATOR_FAULT_VMALLOC ? "vmalloc" : "allocation";
}

void myalloc_run_print(const struct sweep *sweep, const char *what)
{
	if (sweep->fd < 0)
		return;
	if (sweep->n)
		vm_print(sweep->fd, "myalloc: when %s %zu fails, %s\n",
			 name_of(sweep->fault), sweep->n, what);
	else
		vm_print(sweep->fd,
			 "myalloc: even when no allocation fails, %s\n", what);
	vm_report_one_stack(VM_REPORT_TEXT, sweep->fd,
			    "the allocation that failed is at",
			    &sweep->progress.failed_at);
}

static void end_body(struct sweep *sweep)
{
	arm(sweep, 0);
	alarm(0);
	sweep->progress.calls = calls_so_far(sweep->fault) - calls_before;
}

/* Not exit(): the caller's handlers would clean up what the caller still needs. */
static _Noreturn void finish(struct sweep *sweep, enum outcome outcome)
{
	sweep->progress.outcome = outcome;
	tell_parent(sweep);
	myalloc_checks_set(0); /* it has been judged */
	myalloc_coverage_write(&sweep->coverage);
	fflush(NULL);
	_exit(0);
}

void myalloc_run_fails_at(const char *file, int line)
{
	char what[TEXT_MAX];

	if (!running)
		return;
	end_body(running);
	vm_format(what, sizeof(what), "an assertion fails at %s:%d", file,
		  line);
	myalloc_run_print(running, what);
	finish(running, WRONG);
}

/* Otherwise the framework would go on to run the rest of its suite here. */
static NOINLINE void on_jump(void *sweep)
{
	struct vm_stack stack;

	end_body(sweep);
	myalloc_run_print(sweep, "the function does not return: it fails an "
				 "assertion or calls longjmp()");
	vm_unwind_from(__builtin_return_address(0), &stack);
	vm_report_one_stack(VM_REPORT_TEXT, running->fd,
			    "longjmp() was called at", &stack);
	finish(sweep, WRONG);
}

static void on_leaving(struct sweep *const *if_thrown)
{
	if (!*if_thrown)
		return;
	end_body(*if_thrown);
	myalloc_run_print(*if_thrown, "an exception leaves the function");
	finish(*if_thrown, WRONG);
}

/* harness.mk compiles this file with -fexceptions, for the sake of the cleanup. */
static NOINLINE UNSANITIZED int call_body(struct sweep *sweep)
{
	struct sweep *if_thrown __attribute__((cleanup(on_leaving))) = sweep;
	struct _pthread_cleanup_buffer if_jumping;
	int result;

	_pthread_cleanup_push(&if_jumping, on_jump, sweep);
	vm_unwind_end_here(); /* our own frames would crowd the program's out */
	errno = sweep->callers_errno;
	result = sweep->body(sweep->arg);
	_pthread_cleanup_pop(&if_jumping, false);
	if_thrown =
		NULL; // cppcheck-suppress unreadVariable ; on_leaving() does
	return result;
}

static bool googletest_has_failed(void)
{
	return _ZN7testing4Test15HasFatalFailureEv &&
	       (_ZN7testing4Test15HasFatalFailureEv() ||
		_ZN7testing4Test18HasNonfatalFailureEv());
}

static long count_leaks(allocator_mark_t mark, int fd)
{
	return myalloc_count_leaks("allocator_fail_each", mark,
				   is_checking(ALLOCATOR_CHECK_ALLOW_REACHABLE),
				   fd);
}

static NOINLINE enum outcome judge_memory(const struct sweep *sweep,
					  allocator_mark_t mark)
{
	NOTE_CALLER(); /* so that a search for pointers skips these frames */
	long leaks;

	if (allocator_verify()) {
		myalloc_run_print(sweep, "the function damages memory");
		return DAMAGED;
	}
	if (vm_bad_frees && is_checking(ALLOCATOR_CHECK_STRICT)) {
		myalloc_run_print(sweep, "the function makes a bad free");
		return DAMAGED;
	}
	leaks = count_leaks(mark, -1);
	if (leaks <= 0)
		return leaks ? UNJUDGED : GOOD;
	myalloc_run_print(sweep, "the function leaks");
	count_leaks(mark, sweep->fd);
	return LEAKED;
}

static enum outcome judge_result(const struct sweep *sweep, int result,
				 bool failed_an_assertion)
{
	char what[TEXT_MAX];

	if (failed_an_assertion) {
		myalloc_run_print(sweep, "an assertion fails");
	} else if (result) {
		vm_format(what, sizeof(what), "the function returns %d, not 0",
			  result);
		myalloc_run_print(sweep, what);
	} else if (sweep->progress.calls < sweep->n) {
		vm_print(sweep->fd,
			 "myalloc: %s %zu should have failed, but in this run "
			 "the function made only %zu; it must make the same "
			 "calls in every run\n",
			 name_of(sweep->fault), sweep->n,
			 sweep->progress.calls);
	} else {
		return GOOD;
	}
	return WRONG;
}

/* A test framework's handlers would take our crashes for the test's own. */
static void expect_crashes(void)
{
	static const int fatal[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE,
				     SIGILL,  SIGSYS, SIGALRM };
	const struct sigaction by_default = { .sa_handler = SIG_DFL };
	const struct rlimit no_core_file = { 0, 0 };
	sigset_t alarm_only;

	for (size_t i = 0; i < ARRAY_SIZE(fatal); i++) {
		if (fatal[i] != SIGSEGV ||
		    !myalloc_segv_exchange(&by_default, NULL))
			sigaction(fatal[i], &by_default, NULL);
	}
	setrlimit(RLIMIT_CORE, &no_core_file);
	sigemptyset(&alarm_only);
	sigaddset(&alarm_only, SIGALRM);
	sigprocmask(SIG_UNBLOCK, &alarm_only, NULL);
	alarm(RUN_SECONDS_MAX);
}

void myalloc_run(struct sweep *sweep)
{
	bool had_failed = googletest_has_failed();
	allocator_mark_t mark = vm_blocks_mark();
	enum outcome outcome;
	int result;

	running = sweep;
	calls_before = calls_so_far(sweep->fault);
	expect_crashes();

	/* Only while a failure is pending are the framework's calls left out. */
	arm(sweep, sweep->n ? sweep->n : MAX_REQUEST);
	result = call_body(sweep);
	end_body(sweep);

	if (!had_failed && googletest_has_failed())
		finish(sweep, judge_result(sweep, result, true));
	outcome = judge_memory(sweep, mark);
	finish(sweep,
	       outcome == GOOD ? judge_result(sweep, result, false) : outcome);
}
#endif
