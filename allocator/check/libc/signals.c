/*
 * The debug libmyalloc.so: intercept sigaction(), pthread_create() and their
 * relatives, so that a crash on any thread, or Ctrl-C, still gets its report.
 *
 * The program must not replace our handler of SIGSEGV, or block that signal. And
 * under "heaplab check", a process that Ctrl-C or kill ends gets its checks at
 * exit first. The program sees SIG_DFL wherever that handler is installed.
 */
#include "signals.h"

#include "intercept.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <threads.h>
#include <time.h>

#include "allocator/check/exit_checks.h"
#include "allocator/check/segv.h"
#include "vmalloc/debug/vm_block_table.h"
#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_report.h"
#include "vmalloc/debug/vm_heaplab_channel.h"

#define RETRY_NS 200000
#define RETRIES_MAX 10000
#define CHECK_SECONDS_MAX 30

#define SIGNAL_STATUS_BASE 128 /* as in the shell */

static void on_interrupt(int number);

/* After a crash, memory is in disorder, so only damage is looked for. */
static bool is_crash(int number)
{
	return number == SIGABRT || number == SIGFPE;
}

static bool is_interrupt(int number)
{
	return vm_shared && (number == SIGINT || number == SIGTERM ||
			     number == SIGHUP || is_crash(number));
}

/* If SIGSEGV is blocked, a guard page kills the process with no report. */
static void let_faults_through(sigset_t *blocked)
{
	if (myalloc_segv_is_installed())
		sigdelset(blocked, SIGSEGV);
}

INTERCEPT(int, sigaction, int number, const struct sigaction *action,
	  struct sigaction *old)
{
	struct sigaction ours;

	if (number == SIGSEGV && myalloc_segv_exchange(action, old))
		return 0;
	if (action) {
		ours = *action;
		if (is_interrupt(number) && ours.sa_handler == SIG_DFL) {
			ours = (struct sigaction){ .sa_handler = on_interrupt,
						   .sa_flags = SA_RESTART };
			sigfillset(&ours.sa_mask);
		}
		let_faults_through(&ours.sa_mask);
	}
	if (REAL(sigaction)(number, action ? &ours : NULL, old))
		return -1;
	if (old && old->sa_handler == on_interrupt)
		*old = (struct sigaction){ .sa_handler = SIG_DFL };
	return 0;
}

static sighandler_t set_handler(int number, sighandler_t handler, int flags,
				sighandler_t (*real)(int, sighandler_t))
{
	struct sigaction action = { .sa_handler = handler, .sa_flags = flags },
			 old;

	if (handler == SIG_ERR || (number != SIGSEGV && !is_interrupt(number)))
		return real(number, handler);
	return intercept_sigaction(number, &action, &old) ? SIG_ERR
							  : old.sa_handler;
}

INTERCEPT(sighandler_t, signal, int number, sighandler_t handler)
{
	return set_handler(number, handler, SA_RESTART, REAL(signal));
}

/* What signal() stands for under -std=c99 and its like. */
INTERCEPT(sighandler_t, __sysv_signal, int number, sighandler_t handler)
{
	return set_handler(number, handler, (int)(SA_RESETHAND | SA_NODEFER),
			   REAL(__sysv_signal));
}

static const sigset_t *without_faults(int how, const sigset_t *set,
				      sigset_t *copy)
{
	if (!set || how == SIG_UNBLOCK)
		return set;
	*copy = *set;
	let_faults_through(copy);
	return copy;
}

INTERCEPT(int, sigprocmask, int how, const sigset_t *set, sigset_t *old)
{
	sigset_t copy;

	return REAL(sigprocmask)(how, without_faults(how, set, &copy), old);
}

INTERCEPT(int, pthread_sigmask, int how, const sigset_t *set, sigset_t *old)
{
	sigset_t copy;

	return REAL(pthread_sigmask)(how, without_faults(how, set, &copy), old);
}

/* The system calls, because libc's timer_create() may allocate. */
static bool send_later(int number, struct timespec delay)
{
	struct sigevent event = { .sigev_notify = SIGEV_SIGNAL,
				  .sigev_signo = number };
	const struct itimerspec once = { .it_value = delay };
	int timer;

	return !syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) &&
	       !syscall(SYS_timer_settime, timer, 0, &once, NULL);
}

static _Noreturn void die_of(int number)
{
	sigset_t only;

	REAL(signal)(number, SIG_DFL);
	sigemptyset(&only);
	sigaddset(&only, number);
	REAL(sigprocmask)(SIG_UNBLOCK, &only, NULL);
	raise(number);
	for (;;) /* the first process of a container ignores the signal */
		syscall(SYS_exit_group, SIGNAL_STATUS_BASE + number);
}

/* The checks need our locks, so a call that holds one must finish first. */
static void on_interrupt(int number)
{
	static atomic_int retries;
	bool is_in_our_call =
		vm_this_call.caller || vm_pauses || vm_table_is_held();

	if (is_crash(number)) {
		if (!vm_is_stopping)
			vm_blocks_final_check();
		die_of(number);
	}
	if (myalloc_exit_checks_are_running())
		return;
	if (is_in_our_call && ++retries < RETRIES_MAX &&
	    send_later(number, (struct timespec){ .tv_nsec = RETRY_NS }))
		return;
	send_later(SIGKILL, (struct timespec){ .tv_sec = CHECK_SECONDS_MAX });
	myalloc_exit_checks(0, __builtin_return_address(0));
	die_of(number);
}

void myalloc_catch_interrupts(void)
{
	struct sigaction now;

	for (int number = 1; number <= SIGTERM; number++) {
		if (is_interrupt(number) &&
		    !intercept_sigaction(number, NULL, &now) &&
		    now.sa_handler == SIG_DFL)
			intercept_sigaction(number, &now, NULL);
	}
}

/* It waits at the bottom of the new thread's signal stack. */
struct thread_start {
	void *(*function)(void *);
	int (*c11_function)(void *);
	void *arg;
};

static void *run_thread(void *stack)
{
	struct thread_start *start = stack;
	void *arg = start->arg, *result;

	start->arg = NULL; /* or the leak search would find it there */
	myalloc_segv_use_stack(stack);
	pthread_cleanup_push(myalloc_segv_free_stack, stack);
	result = start->function ? start->function(arg)
				 : (void *)(intptr_t)start->c11_function(arg);
	pthread_cleanup_pop(true);
	return result;
}

static int run_c11_thread(void *stack)
{
	return (int)(intptr_t)run_thread(stack);
}

/* NULL if the thread is to start as it would without us. */
static void *prepare_stack(struct thread_start start)
{
	struct thread_start *stack =
		myalloc_segv_is_installed()
			? vm_debug_memory_map(SIGNAL_STACK_SIZE)
			: NULL;

	if (stack)
		*stack = start;
	return stack;
}

INTERCEPT(int, pthread_create, pthread_t *thread,
	  const pthread_attr_t *attributes, void *(*function)(void *),
	  void *arg)
{
	void *stack =
		prepare_stack((struct thread_start){ function, NULL, arg });
	int error = REAL(pthread_create)(thread, attributes,
					 stack ? run_thread : function,
					 stack ? stack : arg);

	if (error && stack)
		vm_debug_memory_unmap(stack, SIGNAL_STACK_SIZE);
	return error;
}

INTERCEPT(int, thrd_create, thrd_t *thread, int (*function)(void *), void *arg)
{
	void *stack =
		prepare_stack((struct thread_start){ NULL, function, arg });
	int result = REAL(thrd_create)(
		thread, stack ? run_c11_thread : function, stack ? stack : arg);

	if (result != thrd_success && stack)
		vm_debug_memory_unmap(stack, SIGNAL_STACK_SIZE);
	return result;
}
#endif
