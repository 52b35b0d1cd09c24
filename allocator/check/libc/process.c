/*
 * The debug libmyalloc.so: the ways by which a program could slip past the
 * checks. It could replace their handler of SIGSEGV or block that signal, end
 * without running destructors, or unload the code that a report has to name.
 * For starting another program, see exec.c.
 */
#include "allocator/check/optional_checks.h"

#if MYALLOC_DEBUG
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "exec.h"
#include "allocator/check/checker.h"
#include "allocator/check/exit_checks.h"
#include "vmalloc/debug/stack/vm_modules.h"
#include "allocator/check/segv.h"
#include "vmalloc/debug/vm_report.h"

/* libc has these two under a second name each. */
int __sigaction(int number, const struct sigaction *action,
		struct sigaction *old);
sighandler_t bsd_signal(int number, sighandler_t handler);

/* If SIGSEGV is blocked, a guard page kills the process with no report. */
static void let_faults_through(sigset_t *blocked)
{
	if (myalloc_segv_is_installed())
		sigdelset(blocked, SIGSEGV);
}

int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
	struct sigaction ours;

	if (number == SIGSEGV && myalloc_segv_exchange(action, old))
		return 0;
	if (!action)
		return __sigaction(number, NULL, old);
	ours = *action;
	let_faults_through(&ours.sa_mask);
	return __sigaction(number, &ours, old);
}

int sigprocmask(int how, const sigset_t *set, sigset_t *old)
{
	sigset_t ours;

	if (set && how != SIG_UNBLOCK) {
		/* A full set leaves out the signals that libc needs. */
		sigfillset(&ours);
		sigandset(&ours, &ours, set);
		let_faults_through(&ours);
		set = &ours;
	}
	return (int)syscall(SYS_rt_sigprocmask, how, set, old, NSIG / 8);
}

int pthread_sigmask(int how, const sigset_t *set, sigset_t *old)
{
	int saved_errno = errno;
	int error = sigprocmask(how, set, old) ? errno : 0;

	errno = saved_errno;
	return error;
}

static sighandler_t set_handler(int number, sighandler_t handler, int flags,
				sighandler_t (*libcs)(int, sighandler_t))
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = flags };

	if (number == SIGSEGV && handler != SIG_ERR &&
	    myalloc_segv_exchange(&action, &action))
		return action.sa_handler;
	return libcs(number, handler);
}

sighandler_t signal(int number, sighandler_t handler)
{
	return set_handler(number, handler, SA_RESTART, bsd_signal);
}

/* What signal() stands for under -std=c99 and its like. */
sighandler_t __sysv_signal(int number, sighandler_t handler)
{
	return set_handler(number, handler, (int)(SA_RESETHAND | SA_NODEFER),
			   sysv_signal);
}

static _Noreturn void leave(int status, const void *caller)
{
	status = myalloc_exit_checks(status, caller);
	for (;;)
		syscall(SYS_exit_group, status);
}

void _exit(int status)
{
	leave(status, __builtin_return_address(0));
}

void _Exit(int status)
{
	leave(status, __builtin_return_address(0));
}

static void at_quick_exit_check(void)
{
	int status = myalloc_exit_checks(0, __builtin_return_address(0));

	if (status)
		syscall(SYS_exit_group, status);
}

int dlclose(void *handle)
{
	int (*libcs)(void *) = dlsym(RTLD_NEXT, "dlclose");

	vm_note_modules();
	return libcs(handle);
}

static const char *why_malloc_is_not_ours(void)
{
	if (vm_tools_own_the_process())
		return "it runs under Valgrind or a sanitizer, which takes over "
		       "malloc()";
	return vm_export_before_ours("malloc") ? "it has a malloc() of its own"
					       : NULL;
}

static void report_to_heaplab(const char *program)
{
	const char *why = why_malloc_is_not_ours();
	struct vm_report report;

	if (getpid() == vm_shared->first_pid)
		vm_shared->first_started = true;
	myalloc_program_has_started();
	if (!why)
		return;
	report = vm_report_open(VM_REPORT_UNCHECKED, STDERR_FILENO);
	vm_print(report.fd, "myalloc: cannot check %s: %s\n", program, why);
	vm_report_close(report);
}

/* This library starts before libc does, which has yet to set environ. */
static __attribute__((constructor(103))) void start(int argc, char **argv,
						    char **envp)
{
	if (!environ)
		environ = envp;
	myalloc_stands_for_libc = true;
	if (!secure_getenv(CHECKS_VARIABLE))
		return;

	myalloc_checks_read_environment();
	at_quick_exit(at_quick_exit_check);
	if (vm_shared)
		report_to_heaplab(argc ? argv[0] : "a program");
}
#endif
