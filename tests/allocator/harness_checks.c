/* harness.h: the optional checks, and the calls behind the fixtures. */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "allocator/check/optional_checks.h"
#include "guarded.h"
#include "hooks.h"
#include "allocator/check/exit_checks.h"
#include "allocator/core/options.h"
#include "allocator/check/segv.h"
#include "vmalloc/debug/vm_report.h"

#define PAGES ALLOCATOR_CHECK_GUARD_PAGES

/* A tool does the work of guard pages itself, and handles SIGSEGV. */
#define FAULTS TAGS("native")

GUARDED_FIXTURE

static volatile char seen;
static void *volatile kept;

static void read_byte(void *addr)
{
	seen = *(volatile char *)addr;
}

static const char *report_of(void (*body)(void *), void *arg, int signal)
{
	const char *report;
	int status = run_in_child(body, arg, &report);

	expect(WIFSIGNALED(status) && WTERMSIG(status) == signal,
	       "the status is %#x: %s", status, report);
	return report;
}

/* The kernel says EFAULT where the program would fault. */
static bool can_read(const void *addr)
{
	int ends[2];
	bool can;

	expect_ok(pipe(ends));
	can = write(ends[1], addr, 1) == 1;
	close(ends[0]);
	close(ends[1]);
	return can;
}

TEST(a_block_stands_as_near_its_guard_page_as_was_asked, FAULTS)
{
	static const size_t sizes[] = {
		1, 10, 16, 4095, 4096, 100000, 40 * MIB
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = sizes[i];
		char *usual, *exact, *aligned, *before;

		expect_ok(allocator_set_checks(PAGES));
		usual = mycalloc(1, size);
		expect_ok(allocator_set_checks(ALLOCATOR_CHECK_GUARD_EXACT));
		exact = myalloc(size);
		aligned = myalloc_aligned(size, 8);
		expect_ok(allocator_set_checks(ALLOCATOR_CHECK_GUARD_BEFORE));
		before = myalloc(size);

		expect(is_aligned((uintptr_t)usual, 16) && !usual[size - 1] &&
			       !can_read(usual + align_up(size, 16)),
		       "%zu", size);
		expect(can_read(exact + size - 1) && !can_read(exact + size),
		       "%zu", size);
		expect(is_aligned((uintptr_t)aligned, 8), "%zu", size);
		expect(can_read(before) && !can_read(before - 1), "%zu", size);
		expect_ok(myfree(before));
		expect(!can_read(before), "%zu", size);
	}
}

TEST(a_guard_page_reports_the_access_and_the_blocks_history, FAULTS)
{
	char *live, *freed;

	expect_ok(allocator_set_checks(PAGES | ALLOCATOR_CHECK_QUIET));
	live = myalloc(16);
	freed = myalloc(16);
	expect_ok(myfree(freed));
	expect_contains(report_of(read_byte, live + 16, SIGABRT),
			"the access is at:\n    read_byte");
	expect_contains(report_of(read_byte, freed, SIGABRT), "freed at");
	expect_contains(report_of(read_byte, NULL, SIGSEGV),
			"there is no block");
	expect_error(myfree(freed), EINVAL);
}

static void leave(int number)
{
	_exit(number);
}

TEST(any_other_fault_goes_to_the_programs_handler, FAULTS)
{
	struct sigaction old;
	const char *report;

	signal(SIGSEGV, leave);
	expect_ok(allocator_set_checks(PAGES));
	expect(myalloc_segv_exchange(NULL, &old) && old.sa_handler == leave,
	       "lost");
	expect_size(WEXITSTATUS(run_in_child(read_byte, NULL, &report)),
		    SIGSEGV);
	report_of(read_byte, (char *)myalloc(16) + 16, SIGABRT);
}

static void count_signal(int number, siginfo_t *info, void *context)
{
	(void)context;
	seen += number == info->si_signo;
}

static void send_segv(void *unused)
{
	(void)unused;
	raise(SIGSEGV);
}

TEST(a_sigsegv_that_is_sent_is_treated_as_the_program_asked, FAULTS)
{
	const struct sigaction ignore = { .sa_handler = SIG_IGN };
	const struct sigaction once = { .sa_sigaction = count_signal,
					.sa_flags = SA_SIGINFO | SA_RESETHAND };

	expect_ok(allocator_set_checks(PAGES));
	myalloc_segv_exchange(&ignore, NULL);
	raise(SIGSEGV);
	myalloc_segv_exchange(&once, NULL);
	raise(SIGSEGV);
	expect_size(seen, 1);
	expect(!*report_of(send_segv, NULL, SIGSEGV),
	       "it was taken for a fault");
}

TEST(fenced_blocks_are_counted_checked_and_cleaned_up, FAULTS)
{
	char *ptr;

	expect_ok(allocator_set_checks(PAGES));
	ptr = myrealloc(memset(myalloc(5), 7, 5), 10);
	expect_size(ptr[4], 7);
	expect_size(stats_now().live_bytes, 10);
	ptr[-3000] = 0;
	capture_begin(STDERR_FILENO);
	expect_error(allocator_verify(), EFAULT);
	expect_contains(capture_end(), "offset -3000");
	allocator_trim();
	expect_ok(allocator_cleanup());
	expect(!can_read(ptr), "it is still mapped");
	expect_size(allocator_check_leaks(0, -1), 0);
}

TEST(the_budget_bounds_the_blocks_with_guard_pages, FAULTS)
{
	size_t fenced = 0;

	expect_error(allocator_set_guard_budget(0), EINVAL);
	expect_ok(allocator_set_guard_budget(40));
	expect_ok(allocator_set_checks(PAGES));
	capture_begin(STDERR_FILENO);
	for (volatile size_t i = 0; i < 1000; i++)
		fenced += !can_read((char *)myalloc(16) + 16);
	expect_size(count_occurrences(capture_end(), "have run out"), 1);
	expect_size(fenced, 40 + 4); /* and the 64th, 128th, 256th and 512th */
}

TEST(realloc_can_be_made_to_move_every_time)
{
	void *ptr = myalloc(10);

	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_REALLOC));
	kept = myrealloc(ptr, 10);
	expect(kept != ptr && !myalloc_usable_size(ptr), "it stayed");
}

static void write_to_nothing(void *ptr)
{
	*(char *)ptr = 0;
	myalloc_free(ptr);
}

TEST(a_block_of_no_bytes_has_none_to_write, TAGS("no-valgrind no-asan"))
{
	expect_contains(report_of(write_to_nothing, myalloc_malloc(0), SIGABRT),
			"past the end of a block of 0 bytes");
}

static void *as_if_by_new(size_t size, size_t alignment)
{
	NOTE_CALL(__builtin_return_address(0), VM_FORM_NEW);

	vm_this_call.alignment = alignment;
	return myalloc(size);
}

static void as_if_by_delete_of_8(void *ptr)
{
	NOTE_CALL(__builtin_return_address(0), VM_FORM_NEW);

	vm_this_call.size = 8;
	myfree(ptr);
}

TEST(a_delete_must_match_its_new, TAGS("heavy"))
{
	as_if_by_delete_of_8(myalloc(8));
	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_DELETE));
	as_if_by_delete_of_8(as_if_by_new(8, 0));
	expect_contains(report_of(as_if_by_delete_of_8, myalloc(8), SIGABRT),
			"needs free()");
	expect_contains(
		report_of(as_if_by_delete_of_8, as_if_by_new(9, 0), SIGABRT),
		"the block has 9");
	expect_contains(
		report_of(as_if_by_delete_of_8, as_if_by_new(8, 8), SIGABRT),
		"new was given 8");
}

TEST(the_words_of_the_variable_add_and_take_away)
{
	unsigned int checks;

	expect(myalloc_checks_parse(" ALL,no-lost, quiet,", &checks),
	       "refused");
	expect_size(checks, ALLOCATOR_CHECK_ALL - ALLOCATOR_CHECK_LOST +
				    ALLOCATOR_CHECK_QUIET);
	capture_begin(STDERR_FILENO);
	expect(!myalloc_checks_parse("los", &checks), "accepted");
	expect_contains(capture_end(), "guard-pages realloc");
	expect_error(allocator_set_checks(1 << 20), EINVAL);
	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_LOST_SYSTEM));
	expect(allocator_get_checks() & ALLOCATOR_CHECK_LOST,
	       "nothing is checked");
	expect_ok(allocator_set_checks(0));
}

TEST(only_pacing_makes_verifying_rarer)
{
	set(ALLOCATOR_OPT_VERIFY_EVERY, 1);
	for (int i = 0; i < 100; i++) {
		if (i == 30) {
			expect_size(option(ALLOCATOR_OPT_VERIFY_EVERY), 1);
			myalloc_start_pacing();
		}
		expect_ok(myfree(myalloc(8)));
	}
	expect_size(option(ALLOCATOR_OPT_VERIFY_EVERY), 64);
}

TEST(a_bad_free_is_reported_once_for_each_site, TAGS("heavy"))
{
	expect_ok(allocator_set_checks(0));
	expect_ok(myfree(kept = myalloc(8)));
	capture_begin(STDERR_FILENO);
	for (volatile int i = 0; i < 3; i++)
		expect_error(myfree(kept), EINVAL);
	expect_null(myrealloc(kept, 1), EINVAL);
	expect_size(count_occurrences(capture_end(), "refused at"), 2);
	expect_size(allocator_take_bad_frees(), 4);
	expect_size(allocator_take_bad_frees(), 0);
}

/* As in a framework that does not fork. */
static const char *verdict_on(void (*body)(void *), unsigned int checks)
{
	const char *verdict;

	capture_begin(STDERR_FILENO);
	allocator_test_begin(checks);
	vm_set_surviving(true);
	body(myalloc(16));
	verdict = allocator_test_end();
	capture_end();
	return verdict ? verdict : "passes";
}

static void keep(void *ptr)
{
	kept = ptr;
}

static void overrun(void *ptr)
{
	((volatile char *)ptr)[16] = 0;
}

static void free_twice(void *ptr)
{
	myfree(ptr);
	myfree(ptr);
}

static void write_freed(void *ptr)
{
	myfree(ptr);
	*(volatile char *)ptr = 0;
}

TEST(each_test_gets_a_verdict_of_its_own, FAULTS, TIMEOUT(60))
{
	const struct {
		void (*body)(void *);
		unsigned int checks;
		const char *verdict;
	} tests[] = {
		{ keep, 0, "leaked blocks: 1" },
		{ keep, ALLOCATOR_CHECK_ALLOW_REACHABLE, "passes" },
		{ overrun, 0, "allocator_verify() failed" },
		{ overrun, PAGES, "memory faults: 1" },
		{ write_freed, 0, "allocator_verify() failed" },
		{ free_twice, 0, "passes" },
		{ free_twice, ALLOCATOR_CHECK_STRICT, "bad frees: 1" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		expect_contains(verdict_on(tests[i].body, tests[i].checks),
				tests[i].verdict);
		expect_contains(verdict_on(myalloc_free, 0), "passes");
	}
	allocator_test_begin(0); /* and it never ends */
	overrun(myalloc(16));
	allocator_fail_nth(ALLOCATOR_FAULT_ALLOCATION, 1);
	expect_contains(verdict_on(myalloc_free, 0), "passes");
}

static NOINLINE void lose(void)
{
	kept = myalloc(24);
	kept = NULL;
}

static void lose_and_end(void *unused)
{
	(void)unused;
	lose();
	_exit(myalloc_exit_checks(0, __builtin_return_address(0)));
}

TEST(a_child_answers_at_its_end_for_the_blocks_that_it_lost, FAULTS)
{
	const char *report;

	lose();
	expect_size(run_in_child(lose_and_end, NULL, &report), 0);
	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_LOST));
	expect_size(WEXITSTATUS(run_in_child(lose_and_end, NULL, &report)), 1);
	expect_contains(report, "leak at exit: 24 bytes in 1 block");
}

TEST(a_tests_reports_are_kept_until_the_next_test_begins)
{
	capture_begin(STDERR_FILENO);
	allocator_test_begin(0);
	kept = myalloc(24);
	expect_contains(allocator_test_end(), "leaked blocks");
	expect_contains(capture_end(), allocator_test_report());
	expect_contains(allocator_test_report(), "24 bytes in 1 block");
	allocator_test_begin(0);
	expect(!allocator_test_end() && !*allocator_test_report(),
	       "it is stale");
}
#endif
