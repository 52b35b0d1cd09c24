/* The harness's variables, and what is checked and said as a process ends. */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "guarded.h"
#include "allocator/check/exit_checks.h"
#include "vmalloc/debug/vm_report.h"
#include "whitebox.h"

GUARDED_FIXTURE

/* Other tools would object to these leaks and overruns themselves. */
#define ALONE TAGS("native")

static char *volatile kept;

struct program {
	void (*body)(void);
	char *variables[4];
};

/* The second call has the checks made before the counts of coverage are saved. */
static void run_program(void *arg)
{
	const struct program *program = arg;

	for (char *const *variable = program->variables; *variable; variable++)
		putenv(*variable);
	program->body();
	myalloc_exit_checks_register();
}

#define expect_ending(status, part, body, ...)                              \
	do {                                                                \
		struct program program_ = { body, { __VA_ARGS__ } };        \
		const char *said_;                                          \
		int status_ = run_in_child(run_program, &program_, &said_); \
                                                                            \
		expect_contains(said_, part);                               \
		expect_size(WIFEXITED(status_) ? WEXITSTATUS(status_)       \
					       : 128 + WTERMSIG(status_),   \
			    status);                                        \
	} while (0)

static void keep_and_lose(void)
{
	kept = myalloc(24);
	kept = myalloc(1000);
}

static void allocate_and_free(void)
{
	myfree(myalloc(8));
}

static void free_the_stack(void)
{
	char local = 0;

	myfree(&local);
}

TEST(the_list_at_exit_tells_the_lost_from_the_reachable, ALONE)
{
	expect_ending(0, "2 blocks\n  24 bytes in 1 block from myalloc(), lost",
		      keep_and_lose, "MYALLOC_LEAKS=1");
	expect_ending(0,
		      "1000 bytes in 1 block from myalloc(), still reachable",
		      keep_and_lose, "MYALLOC_LEAKS=1");
	expect_ending(0, "nothing is still allocated", allocate_and_free,
		      "MYALLOC_LEAKS=1");
}

TEST(a_failure_that_was_asked_for_is_announced_or_missed_aloud, ALONE)
{
	expect_ending(0, "this allocation fails", allocate_and_free,
		      "MYALLOC_FAIL_ALLOCATION=1");
	expect_ending(0, "=2 was never reached", allocate_and_free,
		      "MYALLOC_FAIL_ALLOCATION=2");
	expect_ending(0, "=99 was never reached", allocate_and_free,
		      "MYALLOC_FAIL_VMALLOC=99");
}

static void go_without_guards(void)
{
	set(ALLOCATOR_OPT_GUARDS, 0);
	allocate_and_free();
}

TEST(a_fault_or_a_check_that_could_not_run_fails_the_process, ALONE)
{
	expect_ending(1, "leak at exit: 24 bytes", keep_and_lose,
		      "MYALLOC_CHECK=1");
	expect_ending(1, "invalid pointer", free_the_stack,
		      "MYALLOC_CHECK=strict");
	expect_ending(1, "unknown check", allocate_and_free, "MYALLOC_CHECK=2");
	expect_ending(1, "cannot read", allocate_and_free,
		      "MYALLOC_SUPPRESSIONS=/");
	expect_ending(1, "MYALLOC_CHECK cannot work while MYALLOC_GUARDS is 0",
		      go_without_guards, "MYALLOC_CHECK=1", "MYALLOC_LEAKS=1");
}

static void end_in_handler(int number)
{
	(void)number;
	_exit(myalloc_exit_checks(0, __builtin_return_address(0)));
}

static void overrun_and_end_on_signal_stack(void)
{
	static char bytes[64 * KIB];
	const stack_t stack = { .ss_sp = bytes, .ss_size = sizeof(bytes) };
	const struct sigaction action = { .sa_handler = end_in_handler,
					  .sa_flags = SA_ONSTACK };

	kept = myalloc(10);
	kept[10] = 0;
	sigaltstack(&stack, NULL);
	sigaction(SIGUSR1, &action, NULL);
	raise(SIGUSR1);
}

static void end_in_the_middle_of_a_call(void)
{
	allocate_and_free();
	vm_this_call.caller = __builtin_return_address(0);
	end_in_handler(0);
}

static void overrun_and_exec(void)
{
	kept = myalloc(10);
	kept[10] = 0;
	myalloc_check_before_exec();
}

TEST(the_other_ways_to_end_are_checked_too, ALONE)
{
	expect_ending(1, "overrun", overrun_and_end_on_signal_stack,
		      "MYALLOC_CHECK=1");
	expect_ending(1, "a signal handler that interrupted the allocator",
		      end_in_the_middle_of_a_call, "MYALLOC_CHECK=1");
	expect_ending(128 + SIGABRT, "overrun", overrun_and_exec,
		      "MYALLOC_CHECK=1");
}

TEST(with_malloc_taken_over_the_calls_refuse_to_work)
{
	vm_is_shared_library = true;
	capture_begin(STDERR_FILENO);
	expect_error(allocator_check_leaks(0, -1), ENOTSUP);
	expect_error(allocator_fail_nth(ALLOCATOR_FAULT_ALLOCATION, 1),
		     ENOTSUP);
	allocator_test_begin(0);
	expect_contains(allocator_test_end(), "could not run");
	expect_size(count_occurrences(capture_end(), "has been replaced"), 3);
}

TEST(a_leak_check_that_has_seen_only_malloc_grow_refuses_to_pass, ALONE)
{
	allocator_mark_t mark = allocator_mark();

	kept = malloc(100);
	free(kept);
	expect_ok(allocator_check_leaks(mark, -1));
	kept = malloc(100);
	capture_begin(STDERR_FILENO);
	expect_error(allocator_check_leaks(mark, -1), ENOTSUP);
	expect_contains(capture_end(), "has never allocated from myalloc");
}
#endif
