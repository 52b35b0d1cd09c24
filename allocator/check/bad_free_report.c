/* Debug builds: reporting a pointer that could not be freed. */
#include "bad_free.h"

#if MYALLOC_DEBUG
#include "uninit.h"

/* A test of bad frees may make thousands, and each report runs addr2line. */
#define BAD_FREE_REPORTS_MAX 20

static PRINTF_LIKE(3, 0) void print_refusal(enum vm_report_kind kind,
					    const void *ptr, const char *format,
					    va_list args)
{
	struct value_source source = myalloc_source_of_pointer((uintptr_t)ptr);
	struct vm_report report;

	if (vm_is_fault(kind) && source.kind == VALUE_UNINITIALISED)
		kind = VM_FAULT_UNINITIALISED;
	vm_report_open(&report, kind, STDERR_FILENO);
	vm_report_vprint(&report, format, args);
	myalloc_report_source(&report, "the pointer", source);
	vm_report_block_at(&report, ptr);
	vm_report_stack(&report, "refused at", &vm_stack_of_call()->stack);
	myalloc_report_source_site(&report, source);
	vm_report_close(&report);
}

void myalloc_report_misuse(enum vm_report_kind kind, const void *ptr,
			   const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_refusal(kind, ptr, format, args);
	va_end(args);
}

/* Once for each place; but the first that counts in a verdict is always shown. */
static bool should_show(bool is_strict)
{
	static atomic_size_t reports;
	struct vm_report report;

	if (atomic_exchange(&vm_stack_of_call()->refused, true))
		return is_strict && vm_bad_frees == 1;
	if (is_strict || ++reports <= BAD_FREE_REPORTS_MAX)
		return true;
	if (reports == BAD_FREE_REPORTS_MAX + 1) {
		vm_report_open(&report, VM_REPORT_NOTE, STDERR_FILENO);
		vm_report_print(
			&report,
			"myalloc: further bad frees will not be shown\n");
		vm_report_close(&report);
	}
	return false;
}

void myalloc_report_bad_free(const void *ptr, bool quietly, const char *format,
			     ...)
{
	bool is_strict = vm_is_strict;
	va_list args;

	if (vm_pauses)
		return;
	vm_bad_frees++;
	if ((quietly && !is_strict) || !should_show(is_strict))
		return;
	va_start(args, format);
	print_refusal(is_strict ? VM_FAULT_BAD_FREE : VM_REPORT_NOTE, ptr,
		      format, args);
	va_end(args);
}
#endif
