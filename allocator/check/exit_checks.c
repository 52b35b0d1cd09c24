/* The checks at exit, and the exit status that they lead to. */
#include "exit_checks.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "red_zones.h"
#include "allocator/core/phase.h"
#include "allocator/core/standard_error.h"
#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "allocator/check/leaks/leaks.h"
#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/debug/vm_report.h"

struct exit_settings myalloc_exit_settings;

/* A child of vfork() or clone() has the parent's @pid here, and checks nothing. */
static struct {
	pid_t pid;
	uint64_t mark; /* the blocks before it are the parent's to answer for */
	atomic_bool is_checked, is_being_checked;
	bool is_becoming_daemon;
} process;

static void begin_child(void)
{
	process.pid = getpid();
	if (!process.is_becoming_daemon)
		process.mark = vm_blocks_mark();
	process.is_checked = process.is_being_checked = false;
	vm_bad_frees = vm_faults_survived = 0;
}

static __attribute__((constructor(102))) void begin_process(void)
{
	process.pid = getpid();
	pthread_atfork(NULL, NULL, begin_child);
}

/* Returns true, for "the process fails". */
static PRINTF_LIKE(2, 3) bool say(enum vm_report_kind kind, const char *format,
				  ...)
{
	struct vm_report report;
	va_list args;

	vm_report_open(&report, kind, myalloc_standard_error());
	va_start(args, format);
	vm_report_vprint(&report, format, args);
	va_end(args);
	vm_report_close(&report);
	return true;
}

static bool guards_are_off(void)
{
	return is_running() && !GUARDS_ON;
}

static void list_leaks(void)
{
	const unsigned int kinds = LEAKS_OF_PROGRAM | LEAK_KEPT;
	int fd = myalloc_standard_error();
	struct leaks leaks;

	if (guards_are_off()) {
		vm_print(fd, "myalloc: MYALLOC_LEAKS cannot work while "
			     "MYALLOC_GUARDS is 0\n");
	} else if (myalloc_leaks_find(&leaks, 0, kinds)) {
		vm_print(fd, "myalloc: MYALLOC_LEAKS cannot work: %s\n",
			 leaks.outcome.failure);
	} else {
		if (!myalloc_leaks_amount(&leaks, kinds).blocks)
			vm_print(
				fd,
				"myalloc: nothing is still allocated at exit\n");
		myalloc_leaks_print(&leaks, kinds, VM_REPORT_TEXT, fd,
				    "still allocated at exit");
		myalloc_leaks_free(&leaks);
	}
}

static void say_if_nothing_failed(void)
{
	const struct exit_settings *settings = &myalloc_exit_settings;

	if (settings->allocation_to_fail && !settings->allocation_failed)
		say(VM_REPORT_UNCHECKED,
		    "myalloc: MYALLOC_FAIL_ALLOCATION=%zu was never reached: "
		    "the program made only %zu allocation%s\n",
		    settings->allocation_to_fail, vm_allocation_count(),
		    plural(vm_allocation_count()));
	if (settings->vmalloc_to_fail > vmalloc_call_count())
		say(VM_REPORT_UNCHECKED,
		    "myalloc: MYALLOC_FAIL_VMALLOC=%zu was never reached: "
		    "the allocator made only %zu call%s of vmalloc()\n",
		    settings->vmalloc_to_fail, vmalloc_call_count(),
		    plural(vmalloc_call_count()));
}

static unsigned int kinds_that_fail(bool counts_reachable)
{
	unsigned int kinds = counts_reachable ? LEAKS_OF_PROGRAM : LEAKS_LOST;

	return is_checking(ALLOCATOR_CHECK_LOST_SYSTEM)
		       ? kinds
		       : kinds & ~LEAKS_OF_SYSTEM;
}

static bool has_leaks(void)
{
	bool counts_reachable = vm_shared && vm_shared->reports_reachable;
	unsigned int kinds = kinds_that_fail(counts_reachable);
	struct leaks leaks;
	bool found;

	if (myalloc_leaks_find(&leaks, process.mark,
			       counts_reachable ? LEAKS_OF_PROGRAM | LEAK_KEPT
						: LEAKS_LOST))
		return say(VM_REPORT_UNCHECKED,
			   "myalloc: cannot look for lost blocks: %s\n",
			   leaks.outcome.failure);
	if (vm_shared)
		vm_shared->lost_by_system_code +=
			myalloc_leaks_amount(&leaks, LEAKS_LOST & ~kinds).bytes;
	found = myalloc_leaks_amount(&leaks, kinds).blocks;
	myalloc_leaks_print(&leaks, kinds, VM_REPORT_NOTE,
			    myalloc_standard_error(), "leak at exit");
	myalloc_leaks_free(&leaks);
	return found;
}

/* Was there a fault that has been reported, but has had no effect yet? */
static bool has_open_faults(void)
{
	size_t faults = vm_faults_survived;

	if (is_checking(ALLOCATOR_CHECK_STRICT))
		faults += vm_bad_frees;
	return faults && !vm_shared &&
	       say(VM_REPORT_NOTE,
		   "myalloc: the process fails because of the faults reported above\n");
}

static bool has_any_check(void)
{
	return is_checking(ALLOCATOR_CHECK_ALL);
}

static void check_all(void *fails)
{
	bool failed = myalloc_exit_settings.has_bad_variable &&
		      say(VM_REPORT_UNCHECKED,
			  "myalloc: the process fails because of the "
			  "bad environment variable named above\n");

	if (has_any_check() && guards_are_off()) {
		failed = say(VM_REPORT_UNCHECKED,
			     "myalloc: " CHECKS_VARIABLE " cannot work while "
			     "MYALLOC_GUARDS is 0\n");
	} else if (has_any_check()) {
		failed |= vm_blocks_final_check();
		failed |= is_checking(ALLOCATOR_CHECK_LOST) && has_leaks();
	}
	*(bool *)fails = has_open_faults() || failed;
}

static bool is_on_signal_stack(void)
{
	stack_t stack;

	return !sigaltstack(NULL, &stack) && stack.ss_flags & SS_ONSTACK;
}

static void note_finished(bool is_finished)
{
	if (vm_shared && vm_shared->first_pid == getpid())
		vm_shared->first_finished = is_finished;
}

void myalloc_exit_checks_hand_over(bool is_next_fork)
{
	process.is_becoming_daemon = is_next_fork;
	note_finished(is_next_fork);
}

bool myalloc_exit_checks_are_running(void)
{
	return process.is_being_checked;
}

int myalloc_exit_checks(int status, const void *caller)
{
	bool fails = false;

	if (process.pid != getpid() ||
	    atomic_exchange(&process.is_checked, true))
		return status;
	process.is_being_checked = true;
	if (vm_this_call.caller) {
		fails = has_any_check() &&
			say(VM_REPORT_UNCHECKED,
			    "myalloc: cannot run the checks at exit: the process "
			    "is exiting from a signal handler that interrupted "
			    "the allocator\n");
	} else {
		NOTE_CALL(caller, VM_FORM_NATIVE);

		if (is_on_signal_stack())
			vm_call_on_new_stack(check_all, &fails);
		else
			check_all(&fails);
	}
	note_finished(true);
	process.is_being_checked = false;

	/* heaplab has its own way to fail, and lets a script go on. */
	return fails && !status && !vm_shared ? EXIT_FAILURE : status;
}

static void at_very_end(int status, void *unused)
{
	int verdict;

	(void)unused;
	if (myalloc_exit_settings.list_leaks && !vm_this_call.caller)
		list_leaks();
	if (myalloc_exit_settings.pid == getpid())
		say_if_nothing_failed();
	verdict = myalloc_exit_checks(status, NULL);
	if (verdict != status) {
		fflush(NULL);
		syscall(SYS_exit_group, verdict);
	}
}

/* Registered from a destructor, it runs after every library's destructors. */
void myalloc_exit_checks_register(void)
{
	struct vm_call call = vm_call_suspend();
	bool is_registered;

	vm_pauses++;
	is_registered = !vm_may_be_unloaded() && !on_exit(at_very_end, NULL);
	vm_pauses--;
	vm_call_resume(call);
	if (!is_registered)
		at_very_end(0, NULL);
}

void myalloc_check_before_exec(void)
{
	if (has_any_check() && process.pid == getpid() &&
	    vm_blocks_final_check())
		vm_stop_program();
}
#endif
