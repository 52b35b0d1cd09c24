/* Debug builds: the cause that is given for a crash, or for a bad pointer. */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "allocator/check/crash_report.h"
#include "allocator/check/segv.h"
#include "allocator/check/uninit.h"
#include "guarded.h"
#include "harness.h"
#include "vmalloc/debug/vm_debug_memory.h"

GUARDED_FIXTURE

/* A tool handles SIGSEGV itself, and has no use for the patterns. */
#define FAULTS TAGS("native")

static void *volatile kept;
static volatile long seen;

static void report_and_leave(int number, siginfo_t *info, void *context)
{
	struct crash crash = { info, context, .cause = CRASH_OTHER };

	myalloc_crash_find_cause(&crash);
	myalloc_crash_report(&crash);
	_exit(number);
}

static void run_until_it_crashes(void *body)
{
	const struct sigaction action = { .sa_sigaction = report_and_leave,
					  .sa_flags = SA_SIGINFO | SA_ONSTACK };

	setrlimit(RLIMIT_STACK, &(struct rlimit){ MIB, MIB });
	myalloc_segv_use_stack(vm_debug_memory_map(SIGNAL_STACK_SIZE));
	sigaction(SIGSEGV, &action, NULL);
	sigaction(SIGBUS, &action, NULL);
	((void (*)(void))body)();
}

static const char *report_of(void (*body)(void))
{
	const char *report;

	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_GUARD_PAGES));
	run_in_child(run_until_it_crashes, body, &report);
	return report;
}

static void follow_unset_pointer(void)
{
	seen = **(long **)myalloc(8);
}

static void use_unset_index(void)
{
	seen = (&seen)[*(int *)myalloc(4)];
}

static void run_off_a_string(void)
{
	char *volatile text = myalloc(16);

	text[0] = 'a';
	seen = (long)strlen(text);
}

static NOINLINE void recurse(void)
{
	if (!kept)
		recurse();
	seen++;
}

static void use_a_huge_array(void)
{
	volatile char array[64 * MIB + (size_t)seen];

	array[0] = 1;
	seen = array[0];
}

TEST(a_crash_on_an_unset_value_says_so, FAULTS)
{
	const char *report;

	expect_contains(report_of(follow_unset_pointer),
			"the pointer came from uninitialised");
	expect_contains(report_of(use_unset_index),
			"index or offset came from uninitialised");
	report = report_of(run_off_a_string);
	expect_contains(report, "uninitialised from offset 1 ");
	expect_contains(report, "strlen (libc.so.6)");
}

TEST(a_stack_overflow_is_told_from_other_crashes, FAULTS)
{
	const char *report = report_of(recurse);

	expect_contains(report, "stack overflow: a recursion");
	expect_size(count_occurrences(report, "    recurse"), 3);
	expect_contains(report_of(use_a_huge_array), "do not fit");
}

TEST(each_pattern_is_known_after_the_usual_arithmetic)
{
	const uint64_t unset = UINT64_C(0xabababababababab);
	const int64_t unset_int = (int32_t)unset;

	expect_size(myalloc_source_of_pointer(unset + 4000).kind,
		    VALUE_UNINITIALISED);
	expect_size(myalloc_source_of_pointer(unset + 100 * MIB).kind,
		    VALUE_ORDINARY);
	expect_size(
		myalloc_source_of_pointer(UINT64_C(0xdfdfdfdfdfdfdfdf)).kind,
		VALUE_FROM_FREED_BLOCK);
	expect_size(
		myalloc_source_of_pointer(UINT64_C(0xfbfbfbfbfbfbfbfb)).kind,
		VALUE_FROM_RED_ZONE);
	expect_size(myalloc_source_of_number((uint64_t)(unset_int * 24)).kind,
		    VALUE_UNINITIALISED);
	expect_size(myalloc_source_of_number(unset * 8).kind,
		    VALUE_UNINITIALISED);
	expect_size(myalloc_source_of_number((uintptr_t)&unset).kind,
		    VALUE_ORDINARY);
}

TEST(a_thread_gives_its_signal_stack_back, FAULTS)
{
	void *memory = vm_debug_memory_map(SIGNAL_STACK_SIZE);
	stack_t now;

	myalloc_segv_use_stack(memory);
	myalloc_segv_free_stack(memory);
	expect_ok(sigaltstack(NULL, &now));
	expect(now.ss_flags & SS_DISABLE && !vm_is_readable(memory),
	       "it is still there");
}
#endif
