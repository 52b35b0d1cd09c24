/* The handler of SIGSEGV, and the spare stack that it runs on. */
#include "segv.h"

#if MYALLOC_DEBUG
#include <unistd.h>

#include "crash_report.h"
#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/lib/vm_loader.h"

/* libc's sigaction(), by a name that libmyalloc.so does not replace. */
int __sigaction(int number, const struct sigaction *action,
		struct sigaction *old);

/* A program that sets its handler on two threads at once has a race anyway. */
static struct sigaction programs_action;
static atomic_bool is_installed;

static bool has_handler(const struct sigaction *action)
{
	return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

static void call_handler(siginfo_t *info, void *context)
{
	const struct sigaction action = programs_action;

	if (action.sa_flags & SA_RESETHAND)
		programs_action.sa_handler = SIG_DFL;
	if (action.sa_flags & SA_SIGINFO)
		action.sa_sigaction(SIGSEGV, info, context);
	else
		action.sa_handler(SIGSEGV);
}

static void die_of(int number)
{
	const struct sigaction by_default = { .sa_handler = SIG_DFL };

	__sigaction(number, &by_default, NULL);
	raise(number);
}

static bool allow_page_of(const void *addr)
{
	size_t page = (size_t)getpagesize();

	return vm_debug_memory_allow((void *)align_down((uintptr_t)addr, page),
				     page);
}

/* Without SA_ONSTACK, a handler would not have been called for an overflow. */
static bool program_handles(const struct crash *crash)
{
	return has_handler(&programs_action) &&
	       (crash->cause != CRASH_STACK_OVERFLOW ||
		programs_action.sa_flags & SA_ONSTACK);
}

static void on_fault(int number, siginfo_t *info, void *context)
{
	struct crash crash = { info, context, .cause = CRASH_OTHER };
	bool was_sent = info->si_code <= 0; /* by kill() or raise() */
	int saved_errno = errno;

	myalloc_crash_leave_walk();
	if (!was_sent)
		myalloc_crash_find_cause(&crash);
	if (crash.cause == CRASH_GUARD_PAGE) {
		myalloc_crash_report(&crash);
		vm_stop_program();
		if (!allow_page_of(info->si_addr))
			die_of(number);
		errno = saved_errno;
	} else if (program_handles(&crash)) {
		call_handler(info, context);
	} else if (!was_sent) {
		myalloc_crash_report(&crash);
		die_of(number);
	} else if (programs_action.sa_handler == SIG_DFL) {
		die_of(number);
	}
}

/* x86-64 sends SIGBUS for an invalid address if the register rbp holds it. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
	struct crash crash = { info, context, .cause = CRASH_OTHER };

	if (info->si_code == SI_KERNEL)
		myalloc_crash_report(&crash);
	die_of(number);
}

void myalloc_segv_use_stack(void *memory)
{
	const stack_t ours = { .ss_sp = memory, .ss_size = SIGNAL_STACK_SIZE };

	sigaltstack(&ours, NULL);
}

void myalloc_segv_free_stack(void *memory)
{
	const stack_t none = { .ss_flags = SS_DISABLE };
	stack_t now;

	/* It fails if a handler is running on that stack. */
	if (!sigaltstack(NULL, &now) &&
	    (now.ss_sp != memory || !sigaltstack(&none, NULL)))
		vm_debug_memory_unmap(memory, SIGNAL_STACK_SIZE);
}

static void give_this_thread_a_stack(void)
{
	stack_t now;
	void *memory;

	if (!sigaltstack(NULL, &now) && now.ss_flags & SS_DISABLE &&
	    (memory = vm_debug_memory_map(SIGNAL_STACK_SIZE)))
		myalloc_segv_use_stack(memory);
}

/* With the program's mask and flags, the kernel prepares for its handler too. */
static void install_before(const struct sigaction *action)
{
	struct sigaction ours = *action;

	programs_action = *action;
	ours.sa_sigaction = on_fault;
	ours.sa_flags = (action->sa_flags & ~(int)SA_RESETHAND) | SA_SIGINFO |
			SA_ONSTACK;
	__sigaction(SIGSEGV, &ours, NULL);
}

void myalloc_segv_install(void)
{
	const struct sigaction bus = { .sa_sigaction = on_bus_error,
				       .sa_flags = SA_SIGINFO | SA_ONSTACK };
	struct sigaction now;

	if (!__sigaction(SIGSEGV, NULL, &now) && now.sa_sigaction != on_fault)
		install_before(&now);
	if (atomic_exchange(&is_installed, true))
		return;
	give_this_thread_a_stack();
	if (vm_shared && !__sigaction(SIGBUS, NULL, &now) &&
	    now.sa_handler == SIG_DFL)
		__sigaction(SIGBUS, &bus, NULL);
}

bool myalloc_segv_is_installed(void)
{
	return is_installed;
}

bool myalloc_segv_exchange(const struct sigaction *action,
			   struct sigaction *old)
{
	const struct sigaction before = programs_action;

	if (!is_installed)
		return false;
	if (action)
		install_before(action);
	if (old)
		*old = before;
	return true;
}

static __attribute__((destructor)) void remove_before_unloading(void)
{
	struct sigaction now;

	if (is_installed && vm_may_be_unloaded() &&
	    !__sigaction(SIGSEGV, NULL, &now) && now.sa_sigaction == on_fault)
		__sigaction(SIGSEGV, &programs_action, NULL);
}
#endif
