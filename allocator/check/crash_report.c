/* Telling a guard page, a stack overflow and a wild pointer apart. */
#include "crash_report.h"

#if MYALLOC_DEBUG
#include <ucontext.h>

#include "uninit.h"
#include "vmalloc/debug/stack/vm_unwind.h"
#include "vmalloc/debug/vm_debug_memory.h"

/* A push, or a probe of the next page, lies this far below the stack pointer. */
#define PROBE_MAX (4 * KIB)
#define FRAME_MAX (1024 * MIB)

#define X86_FAULT_IS_WRITE 2

struct registers {
	const uintptr_t *general;
	size_t count;
	uintptr_t code, stack_pointer, frame_pointer;
	const char *verb;
};

static struct registers registers_of(const struct crash *crash)
{
	const mcontext_t *saved = &crash->context->uc_mcontext;

#if defined(__x86_64__)
	return (struct registers){ (const uintptr_t *)saved->gregs,
				   REG_RIP + 1,
				   saved->gregs[REG_RIP],
				   saved->gregs[REG_RSP],
				   saved->gregs[REG_RBP],
				   saved->gregs[REG_ERR] & X86_FAULT_IS_WRITE
					   ? "wrote"
					   : "read" };
#elif defined(__aarch64__)
	return (struct registers){ (const uintptr_t *)saved->regs,
				   ARRAY_SIZE(saved->regs),
				   saved->pc,
				   saved->sp,
				   saved->regs[29],
				   "read or wrote" };
#else
	(void)saved;
	return (struct registers){ .verb = "read or wrote" };
#endif
}

/* For an address that cannot exist, x86-64 gives neither it nor the verb. */
static bool has_address(const struct crash *crash)
{
	return crash->info->si_code != SI_KERNEL;
}

static bool is_bad_call(const struct crash *crash)
{
	return has_address(crash) &&
	       (uintptr_t)crash->info->si_addr == registers_of(crash).code;
}

/* The access is to the newest frame, and that has no memory. */
static bool is_stack_overflow(const struct crash *crash)
{
	struct registers at = registers_of(crash);
	uintptr_t addr = (uintptr_t)crash->info->si_addr, sp = at.stack_pointer;

	if (!has_address(crash) || !sp)
		return false;
	if (addr < sp)
		return sp - addr <= PROBE_MAX;
	return addr - sp < FRAME_MAX &&
	       (!vm_is_readable((void *)sp) ||
		(addr < at.frame_pointer && at.frame_pointer - sp < 8 * MIB));
}

/* A program may protect the pages of a live block for reasons of its own. */
static bool is_guard_page(const struct vm_entry *entry, const char *addr)
{
	struct vm_block block = block_of(entry);
	size_t guard = guard_page_size(&block);

	return block.has_guard_pages &&
	       (is_freed(entry) ||
		!range_holds(block.start - block.front + guard,
			     block.front + block.room - 2 * guard, addr));
}

static bool find_guarded_block(struct crash *crash)
{
	const struct vm_entry *entry;
	bool found;

	if (!vm_table_try_lock())
		return false;
	entry = vm_table_first(crash->info->si_addr, 1);
	found = entry && is_guard_page(entry, crash->info->si_addr);
	if (found)
		vm_describe(entry, &crash->finding);
	vm_table_unlock();
	return found;
}

void myalloc_crash_find_cause(struct crash *crash)
{
	if (is_stack_overflow(crash))
		crash->cause = CRASH_STACK_OVERFLOW;
	else
		crash->cause = find_guarded_block(crash) ? CRASH_GUARD_PAGE
							 : CRASH_OTHER;
}

static void print_guard_page(const struct crash *crash)
{
	const struct vm_finding *finding = &crash->finding;
	ptrdiff_t offset = (char *)crash->info->si_addr - finding->block.start;
	struct vm_report report;

	vm_report_open_access(&report, finding, offset, "the program",
			      registers_of(crash).verb);
	vm_report_print(&report,
			"  a guard page stopped the access at offset %ld\n",
			(long)offset);
	if (offset > 0 && !report.facts.is_write)
		myalloc_report_unwritten_end(&report, finding);
	vm_report_stack(&report, "the access is at", &crash->stack);
	vm_report_history(&report, finding);
	vm_report_close(&report);
}

/* Cut a stack where a call appears for the third time. Was there one? */
static bool cut_recursion(struct vm_stack *stack)
{
	for (size_t i = 0; i < stack->depth; i++) {
		size_t earlier = 0;

		for (size_t j = 0; j < i; j++)
			earlier += stack->frames[j] == stack->frames[i];
		if (earlier == 2) {
			stack->depth = i;
			return true;
		}
	}
	return false;
}

static void print_stack_overflow(struct crash *crash)
{
	bool is_recursion = cut_recursion(&crash->stack);
	struct vm_report report;

	vm_report_open(&report, VM_FAULT_STACK_OVERFLOW, STDERR_FILENO);
	report.facts.is_write = true;
	vm_report_print(
		&report, "myalloc: stack overflow: %s\n",
		is_recursion
			? "a recursion does not end, or goes too deep"
			: "the calls and their local variables do not fit on the thread's stack");
	vm_report_stack(&report, "the stack ran out at", &crash->stack);
	if (is_recursion)
		vm_report_print(&report, "    ... and so on\n");
	vm_report_close(&report);
}

/* A register may hold a pattern by chance, so it must also explain the address. */
static bool is_index_of(uintptr_t addr, uintptr_t value)
{
	for (size_t scale = 1; scale <= 8; scale *= 2) {
		if (vm_is_readable((void *)align_down(addr - value * scale, 8)))
			return true;
	}
	return false;
}

static struct value_source find_source(const struct crash *crash,
				       const char **what)
{
	struct registers at = registers_of(crash);
	uintptr_t addr = (uintptr_t)crash->info->si_addr;

	*what = "the pointer";
	for (size_t i = 0; i < at.count; i++) {
		struct value_source source =
			myalloc_source_of_pointer(at.general[i]);

		/* AArch64 leaves the top byte out of the address. */
		if (source.kind &&
		    (!has_address(crash) ||
		     (uint16_t)(addr >> 32) == (uint16_t)(at.general[i] >> 32)))
			return source;
	}
	*what = "the index or offset";
	for (size_t i = 0; i < at.count; i++) {
		struct value_source source =
			myalloc_source_of_number(at.general[i]);

		if (source.kind &&
		    (has_address(crash) ? is_index_of(addr, at.general[i])
					: at.general[i] + (UINT64_C(1) << 47) >=
						  UINT64_C(1) << 48))
			return source;
	}
	return (struct value_source){ VALUE_ORDINARY, NULL };
}

static void print_wild_access(const struct crash *crash)
{
	const char *what, *verb = registers_of(crash).verb;
	struct value_source source = find_source(crash, &what);
	struct vm_report report;

	vm_report_open(&report,
		       source.kind == VALUE_UNINITIALISED
			       ? VM_FAULT_UNINITIALISED
			       : VM_FAULT_SEGFAULT,
		       STDERR_FILENO);
	vm_report_print(&report, "myalloc: segmentation fault: the program ");
	if (is_bad_call(crash)) {
		vm_report_print(
			&report,
			"called or returned to %p, where there is no code\n",
			crash->info->si_addr);
	} else if (has_address(crash)) {
		report.facts.is_write = verb[0] == 'w';
		vm_report_print(&report, "%s at %p, where there is no block\n",
				verb, crash->info->si_addr);
	} else {
		vm_report_print(
			&report,
			"used a pointer, or a return address, that is not a valid address\n");
	}
	myalloc_report_source(&report, what, source);
	vm_report_stack(&report, "the access is at", &crash->stack);
	myalloc_report_source_site(&report, source);
	vm_report_close(&report);
}

static void print_crash(void *arg)
{
	struct crash *crash = arg;

	if (crash->cause == CRASH_GUARD_PAGE)
		print_guard_page(crash);
	else if (crash->cause == CRASH_STACK_OVERFLOW)
		print_stack_overflow(crash);
	else
		print_wild_access(crash);
}

/* Not NULL while this thread walks a stack that may be damaged. */
static __thread ucontext_t *volatile way_out;

void myalloc_crash_leave_walk(void)
{
	if (way_out)
		setcontext(way_out);
}

/*
 * An overrun of a local array may have overwritten a return address, and the
 * unwinder then faults too. The frames that it has found until then are kept.
 */
static NOINLINE void walk_stack(struct vm_stack *stack)
{
	volatile bool has_started = false;
	ucontext_t here;
	sigset_t faults;

	sigemptyset(&faults);
	sigaddset(&faults, SIGSEGV);
	sigprocmask(SIG_UNBLOCK, &faults, NULL);
	getcontext(&here);
	if (!has_started) {
		has_started = true;
		way_out = &here;
		vm_unwind_signal(stack);
	}
	way_out = NULL;
}

/* There is no code to unwind from, so pretend that the call has not been made. */
static void walk_from_bad_call(struct crash *crash)
{
#ifdef __x86_64__
	greg_t *saved = crash->context->uc_mcontext.gregs;
	greg_t code = saved[REG_RIP], sp = saved[REG_RSP];

	if (!vm_is_readable((void *)sp))
		return;
	saved[REG_RIP] = *(greg_t *)sp - 1;
	saved[REG_RSP] = sp + (greg_t)sizeof(sp);
	walk_stack(&crash->stack);
	saved[REG_RIP] = code;
	saved[REG_RSP] = sp;
#else
	walk_stack(&crash->stack);
#endif
}

void myalloc_crash_report(struct crash *crash)
{
	if (is_bad_call(crash))
		walk_from_bad_call(crash);
	else
		walk_stack(&crash->stack);
	vm_call_on_new_stack(print_crash, crash);
}
#endif
