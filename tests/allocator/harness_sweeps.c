/* harness.h: allocator_fail_each(). */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "guarded.h"
#include "harness.h"

#define ALLOCATION ALLOCATOR_FAULT_ALLOCATION
#define VMALLOC ALLOCATOR_FAULT_VMALLOC

GUARDED_FIXTURE

static int do_nothing(void *unused)
{
	(void)unused;
	return 0;
}

/* Each of its allocations has another fault on the path of failure. */
static int careless(void *unused)
{
	char *first = myalloc(10);

	(void)unused;
	if (!first)
		return 0;
	if (myfree(myalloc(1)), errno == ENOMEM)
		return 0;
	if (myfree(myalloc(1)), errno == ENOMEM)
		raise(SIGSEGV);
	if (myfree(myalloc(1)), errno == ENOMEM)
		_exit(3);
	if (myfree(myalloc(1)), errno == ENOMEM)
		raise(SIGALRM);
	if (myfree(myalloc(1)), errno == ENOMEM)
		return first[10] = 0;
	myfree(first);
	myfree(myalloc(1));
	return errno == ENOMEM ? 42 : 0;
}

TEST(a_sweep_names_each_path_that_goes_badly, TAGS("no-valgrind no-asan"))
{
	allocator_sweep_t sweep;
	const char *report;
	long bad;

	capture_begin(STDERR_FILENO);
	errno = 0;
	bad = allocator_fail_each(ALLOCATION, careless, NULL, STDERR_FILENO,
				  &sweep);
	report = capture_end();

	expect_size(bad, 6);
	expect_size(sweep.runs, 8);
	expect_size(sweep.leaked, 1);
	expect_size(sweep.crashed, 3);
	expect_size(sweep.damaged, 1);
	expect_size(sweep.wrong, 1);
	expect_contains(report, "allocation 2 fails, the function leaks");
	expect_contains(report, "3 fails, the function crashes with signal 11");
	expect_contains(report, "4 fails, the process exits with status 3");
	expect_contains(report, "5 fails, the function takes too long");
	expect_contains(report, "6 fails, the function damages memory");
	expect_contains(report, "7 fails, the function returns 42");
	expect_size(count_occurrences(report, "failed is at:\n    careless"),
		    6);
	expect_size(allocator_check_leaks(0, -1), 0);
}

static int always_leak(void *unused)
{
	(void)unused;
	return !myalloc(1);
}

TEST(a_sweep_stops_if_the_run_with_no_failure_goes_badly, TAGS("no-valgrind"))
{
	allocator_sweep_t sweep;

	expect_size(
		allocator_fail_each(ALLOCATION, always_leak, NULL, -1, &sweep),
		1);
	expect_size(sweep.runs, 1);
	expect_size(sweep.leaked, 1);
}

TEST(a_sweep_that_has_nothing_to_fail_says_so_and_fails)
{
	capture_begin(STDERR_FILENO);
	expect_error(
		allocator_fail_each(ALLOCATION, do_nothing, NULL, -1, NULL),
		ENOTSUP);
	expect_contains(capture_end(), "the function made no allocation");
}

static int allocate_for_each_byte(void *fd)
{
	char byte;

	while (read(*(int *)fd, &byte, 1) == 1)
		myfree(myalloc(1));
	return 0;
}

TEST(a_run_whose_failure_never_comes_is_wrong)
{
	allocator_sweep_t sweep;
	int ends[2];

	expect_ok(pipe(ends));
	expect_size(write(ends[1], "ab", 2), 2);
	close(ends[1]);
	capture_begin(STDERR_FILENO);
	allocator_fail_each(ALLOCATION, allocate_for_each_byte, ends,
			    STDERR_FILENO, &sweep);
	expect_contains(capture_end(),
			"allocation 2 should have failed, but in this run");
	expect_size(sweep.wrong, 2);
}

static int read_then_append(void *fd)
{
	allocate_for_each_byte(fd);
	return write(*(int *)fd, "more", 4) != 4;
}

TEST(each_run_and_the_caller_find_a_file_as_it_was)
{
	FILE *file = tmpfile();
	allocator_sweep_t sweep;
	int fd = fileno(file);

	expect_size(write(fd, "abcd", 4), 4);
	expect_size(lseek(fd, 1, SEEK_SET), 1);
	expect_ok(allocator_fail_each(ALLOCATION, read_then_append, &fd,
				      STDERR_FILENO, &sweep));
	expect_size(sweep.runs, 1 + 3);
	expect_size(lseek(fd, 0, SEEK_CUR), 1);
	expect_size(lseek(fd, 0, SEEK_END), 4);
	fclose(file);
}

/* It leaves in another way for each allocation. */
static int escape(void *landing)
{
	if (myfree(myalloc(1)), errno == ENOMEM)
		longjmp(*(jmp_buf *)landing, 1);
	if (myfree(myalloc(1)), errno == ENOMEM)
		allocator_test_failing("here.c", 12);
	if (myfree(myalloc(1)), errno == ENOMEM)
		myfree(landing);
	return 0;
}

TEST(a_run_cannot_escape_into_its_caller, TAGS("heavy no-tsan"))
{
	allocator_sweep_t sweep;
	const char *report;
	jmp_buf landing;

	if (setjmp(landing))
		_exit(0);
	expect_ok(allocator_set_checks(ALLOCATOR_CHECK_STRICT));
	capture_begin(STDERR_FILENO);
	errno = 0;
	allocator_fail_each(ALLOCATION, escape, &landing, STDERR_FILENO,
			    &sweep);
	report = capture_end();
	expect_contains(
		report,
		"1 fails, the function does not return: it fails an assertion or calls longjmp");
	expect_contains(report, "2 fails, an assertion fails at here.c:12");
	expect_contains(report, "3 fails, the function makes a bad free");
	expect_size(sweep.wrong, 2);
	expect_size(sweep.damaged, 1);
}

static int use_a_heap(void *must_succeed)
{
	heap_t *heap = heap_init(4096, false);

	if (!heap)
		return *(bool *)must_succeed;
	heap_allocate(heap, 10);
	return heap_cleanup(heap);
}

TEST(a_sweep_can_fail_each_vmalloc)
{
	allocator_sweep_t sweep;
	bool must_succeed = false;

	expect_ok(allocator_fail_each(VMALLOC, use_a_heap, &must_succeed,
				      STDERR_FILENO, &sweep));
	expect(sweep.runs > 2, "only %zu runs", sweep.runs);
	must_succeed = true;
	expect_size(allocator_fail_each(VMALLOC, use_a_heap, &must_succeed, -1,
					NULL),
		    sweep.runs - 1);
}
#endif
