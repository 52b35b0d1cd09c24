/* Debug builds: reports that describe a block, and the damage to it. */
#include "vm_poison.h"

#if MYALLOC_DEBUG
#include <unistd.h>

const char *vm_source_name(const struct vm_block *block)
{
	static const char *const forms[] = {
		[VM_FORM_NATIVE] = "myalloc()",
		[VM_FORM_MALLOC] = "malloc()",
		[VM_FORM_NEW] = "new",
		[VM_FORM_NEW_ARRAY] = "new[]",
	};

	if (block->source == VM_FROM_MYALLOC)
		return forms[block->form];
	return block->source == VM_FROM_HEAP ? "heap_allocate()"
					     : "node_pool_alloc()";
}

void vm_report_history(struct vm_report *report,
		       const struct vm_finding *finding)
{
	vm_report_stack(report, "allocated at", &finding->allocated_at->stack);
	if (finding->freed_at)
		vm_report_stack(report, "freed at", &finding->freed_at->stack);
}

void vm_report_open_access(struct vm_report *report,
			   const struct vm_finding *finding, ptrdiff_t offset,
			   const char *who, const char *verb)
{
	const struct vm_block *block = &finding->block;
	bool wrote = verb[0] == 'w';

	if (finding->freed_at) {
		vm_report_open(report, VM_FAULT_USE_AFTER_FREE, STDERR_FILENO);
		vm_report_print(report,
				"myalloc: %s after free: %s %s %s a freed",
				wrote ? "write" : "use", who, verb,
				wrote ? "to" : "from");
	} else if (offset < 0) {
		vm_report_open(report, VM_FAULT_UNDERRUN, STDERR_FILENO);
		vm_report_print(
			report,
			"myalloc: underrun: %s %s before the start of a", who,
			verb);
	} else {
		vm_report_open(report, VM_FAULT_OVERRUN, STDERR_FILENO);
		vm_report_print(report,
				"myalloc: overrun: %s %s past the end of a",
				who, verb);
	}
	report->facts.is_write = wrote;
	vm_report_print(report,
			" block of %zu byte%s\n  the block is at %p, from %s",
			block->size, plural(block->size), (void *)block->start,
			vm_source_name(block));
	if (block->size)
		vm_report_print(report, ", and has offsets 0 to %zu",
				block->size - 1);
	vm_report_print(report, "\n");
}

void vm_print_damage(const struct vm_finding *finding)
{
	struct vm_report report;

	vm_report_open_access(&report, finding, finding->offset, "the program",
			      "wrote");
	report.facts.bytes = finding->changed;
	report.facts.was_found_late = true;
	vm_report_print(&report,
			"  %zu byte%s changed, starting at offset %ld\n",
			finding->changed, plural(finding->changed),
			(long)finding->offset);
	vm_report_history(&report, finding);
	vm_report_stack(&report, "found at (the write came earlier)",
			&vm_stack_of_call()->stack);
	vm_report_close(&report);
}

bool vm_report_block_at(struct vm_report *report, const void *addr)
{
	const struct vm_entry *entry;
	struct vm_finding finding;
	bool found;

	vm_table_lock();
	entry = vm_table_first(addr, 1);
	found = entry && entry->inverted.source != VM_METADATA;
	if (found)
		vm_describe(entry, &finding);
	vm_table_unlock();
	if (!found)
		return false;

	vm_report_print(
		report,
		"  %p is at offset %ld of a %s block of %zu byte%s from %s\n",
		addr, (long)((const char *)addr - finding.block.start),
		finding.freed_at ? "freed" : "live", finding.block.size,
		plural(finding.block.size), vm_source_name(&finding.block));
	vm_report_history(report, &finding);
	return true;
}

bool vm_block_explain(int fd, const void *addr)
{
	struct vm_report report;
	bool found;

	vm_report_open(&report, VM_REPORT_TEXT, fd);
	found = vm_report_block_at(&report, addr);
	vm_report_close(&report);
	return found;
}

#if UNDER_ASAN
void *__asan_get_report_address(void);
void __asan_on_error(void);

/* AddressSanitizer calls this. Alone, it can only say "use-after-poison". */
__attribute__((weak)) void __asan_on_error(void)
{
	const void *addr = __asan_get_report_address();

	vm_print(STDERR_FILENO, "myalloc: AddressSanitizer stopped at %p\n",
		 addr);
	vm_block_explain(STDERR_FILENO, addr);
}
#endif
#endif
