/* Catching accesses to guard pages. See segv.h. */
#include "segv.h"

#if MYALLOC_DEBUG
#include <ucontext.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_poison.h"
#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/lib/vm_print.h"
#include "vmalloc/debug/stack/vm_symbolizer.h"
#include "vmalloc/debug/stack/vm_unwind.h"
#include "vmalloc/debug/vm_report.h"

#define X86_FAULT_IS_WRITE 2

/* libc's sigaction(), by a name that libmyalloc.so does not replace. */
int __sigaction(int number, const struct sigaction *action,
		struct sigaction *old);

/* A program that sets its handler on two threads at once has a race anyway. */
static struct sigaction programs_action;
static atomic_bool is_installed;

struct fault {
	const void *addr;
	const char *verb;
	bool has_guard_pages; /* if so, @finding tells of the block */
	struct vm_finding finding;
	struct vm_stack stack;
};

static const char *verb_for(const ucontext_t *context)
{
#ifdef __x86_64__
	return context->uc_mcontext.gregs[REG_ERR] & X86_FAULT_IS_WRITE
		       ? "wrote"
		       : "read";
#else
	(void)context;
	return "read or wrote";
#endif
}

/* A program may protect the pages of a live block for reasons of its own. */
static bool is_guard_page(const struct vm_entry *entry, const char *addr)
{
	struct vm_block block = block_of(entry);
	size_t fence = guard_page_size(&block);

	return block.has_guard_pages &&
	       (is_freed(entry) ||
		!range_holds(block.start - block.front + fence,
			     block.front + block.room - 2 * fence, addr));
}

static bool find_guarded_block(struct fault *fault)
{
	const struct vm_entry *entry;
	bool found;

	if (!vm_table_try_lock())
		return false;
	entry = vm_table_first(fault->addr, 1);
	found = entry && is_guard_page(entry, fault->addr);
	if (found)
		vm_describe(entry, &fault->finding);
	vm_table_unlock();
	return found;
}

static void print_fault(void *arg)
{
	const struct fault *fault = arg;
	struct vm_report report;

	if (fault->has_guard_pages) {
		vm_print_access(&fault->finding, fault->addr, fault->verb,
				&fault->stack);
		return;
	}
	report = vm_report_open(VM_REPORT_FAULT, STDERR_FILENO);
	vm_print(report.fd,
		 "myalloc: segmentation fault: the program %s at %p, where "
		 "there is no block\n",
		 fault->verb, fault->addr);
	vm_print_one_stack(report.fd, "the access is at", &fault->stack);
	vm_report_close(report);
}

static void report_fault(struct fault *fault)
{
	vm_unwind_signal(&fault->stack);
	vm_call_on_new_stack(print_fault, fault);
}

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

static void die_of_it(void)
{
	const struct sigaction by_default = { .sa_handler = SIG_DFL };

	__sigaction(SIGSEGV, &by_default, NULL);
	raise(SIGSEGV);
}

static bool allow_page_of(const void *addr)
{
	size_t page = (size_t)getpagesize();

	return vm_debug_memory_allow((void *)align_down((uintptr_t)addr, page),
				     page);
}

static void on_fault(int number, siginfo_t *info, void *context)
{
	struct fault fault = { info->si_addr, verb_for(context),
			       .has_guard_pages = false };
	bool was_sent = info->si_code <= 0; /* by kill() or raise() */
	int saved_errno = errno;

	(void)number;
	fault.has_guard_pages = !was_sent && find_guarded_block(&fault);
	if (fault.has_guard_pages) {
		report_fault(&fault);
		vm_stop_program();
		if (!allow_page_of(fault.addr))
			die_of_it();
		errno = saved_errno;
	} else if (has_handler(&programs_action)) {
		call_handler(info, context);
	} else if (!was_sent) {
		report_fault(&fault);
		die_of_it();
	} else if (programs_action.sa_handler == SIG_DFL) {
		die_of_it();
	}
}

/* With the program's mask and flags, the kernel prepares for its handler too. */
static void install_before(const struct sigaction *action)
{
	struct sigaction ours = *action;

	programs_action = *action;
	ours.sa_sigaction = on_fault;
	ours.sa_flags = (action->sa_flags & ~(int)SA_RESETHAND) | SA_SIGINFO;
	__sigaction(SIGSEGV, &ours, NULL);
}

void myalloc_segv_install(void)
{
	struct sigaction now;

	if (!__sigaction(SIGSEGV, NULL, &now) && now.sa_sigaction != on_fault)
		install_before(&now);
	is_installed = true;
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
