/* What the fixture of any test framework does before and after a test. */
#include <unistd.h>

#include "allocator/check/guard_pages.h"
#include "preconditions.h"
#include "sweep.h"
#include "vmalloc/debug/vm_report.h"

#define END "allocator_test_end"
#define SEE_REPORT "; see the report on standard error"
#define COULD_NOT_RUN                                                      \
	"this check could not run: the test must allocate from the debug " \
	"build of myalloc, and MYALLOC_GUARDS must not be 0" SEE_REPORT

static void cancel_failures(void)
{
	if (MYALLOC_DEBUG)
		vm_fail_nth_allocation(0, NULL);
	vmalloc_fail_nth(0);
}

#if MYALLOC_DEBUG
/* Tests run one at a time, and their framework orders these calls. */
static struct {
	bool is_running;
	allocator_mark_t mark;
	unsigned int checks_before, pauses_before;
	bool adds_checks;
	char verdict[128];
} test;

static pid_t first_pid;

static __attribute__((constructor)) void note_first_pid(void)
{
	first_pid = getpid();
}

/* Whatever has been reported is this test's, and must not fail the next. */
static void clear_up(bool may_be_damaged)
{
	if (may_be_damaged)
		vm_blocks_repair();
	if (test.adds_checks)
		myalloc_checks_set(test.checks_before);
	vm_set_surviving(false);
	vm_bad_frees = vm_faults_survived = 0;
	vm_pauses = test.pauses_before;
	test.is_running = test.adds_checks = false;
}

static void begin(unsigned int checks)
{
	myalloc_checks_read_environment();
	if (test.is_running) { /* an assertion jumped past its end */
		cancel_failures();
		vm_blocks_final_check();
		clear_up(true);
	}

	test.is_running = true;
	test.pauses_before = vm_pauses;
	test.checks_before = READ_ONCE(myalloc_checks);
	test.adds_checks = checks;
	if (checks)
		myalloc_checks_set(test.checks_before |
				   (checks & KNOWN_CHECKS));
	myalloc_guard_pages_renew();
	vm_report_start_recording();
	vm_set_surviving(getpid() == first_pid);
	test.mark = myalloc_take_mark();
}

static const char *counted(const char *what, size_t count)
{
	vm_format(test.verdict, sizeof(test.verdict), "%s: %zu" SEE_REPORT,
		  what, count);
	return test.verdict;
}

static const char *judge(bool is_damaged)
{
	const char *why_not;
	long leaks;

	if (myalloc_need_guards(END))
		return COULD_NOT_RUN;
	if (is_damaged)
		return "allocator_verify() failed" SEE_REPORT;
	if (vm_faults_survived)
		return counted("memory faults", vm_faults_survived);
	if (vm_bad_frees && is_checking(ALLOCATOR_CHECK_STRICT))
		return counted("bad frees", vm_bad_frees);

	why_not = myalloc_why_cannot_check(test.mark);
	if (why_not)
		leaks = myalloc_cannot(END, why_not);
	else
		leaks = myalloc_count_leaks(
			END, test.mark,
			is_checking(ALLOCATOR_CHECK_ALLOW_REACHABLE),
			STDERR_FILENO);
	if (leaks < 0)
		return COULD_NOT_RUN;
	return leaks ? counted("leaked blocks", (size_t)leaks) : NULL;
}

static const char *end(void)
{
	bool is_damaged = allocator_verify();
	const char *verdict = judge(is_damaged);

	clear_up(is_damaged || vm_faults_survived);
	return verdict;
}
#else
#define begin(checks) (void)(checks)
#define end() NULL
#endif

void allocator_test_begin(unsigned int checks)
{
	if (MYALLOC_DEBUG)
		begin(checks);
}

const char *allocator_test_end(void)
{
	NOTE_CALLER();

	cancel_failures();
	if (myalloc_need_debug_build(END) || !MYALLOC_DEBUG)
		return COULD_NOT_RUN;
	return end();
}

const char *allocator_test_report(void)
{
	return MYALLOC_DEBUG ? vm_report_recorded() : "";
}

void allocator_test_failing(const char *file, int line)
{
	cancel_failures();
	if (MYALLOC_DEBUG)
		myalloc_run_fails_at(file, line);
}
