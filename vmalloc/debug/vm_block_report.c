/* Debug builds: what happened to a block, in words. */
#include "vm_poison.h"

#if MYALLOC_DEBUG
#include <unistd.h>

#include "vmalloc/debug/stack/vm_symbolizer.h"
#include "vm_report.h"

/* A test of bad frees may make thousands, and each report runs addr2line. */
#define BAD_FREE_REPORTS_MAX 20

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

static void print_history(struct vm_symbolizer *symbolizer, int fd,
			  const struct vm_finding *finding)
{
	vm_print_stack(symbolizer, fd, "allocated at",
		       &finding->allocated_at->stack);
	if (finding->freed_at)
		vm_print_stack(symbolizer, fd, "freed at",
			       &finding->freed_at->stack);
}

static void print_headline(int fd, const struct vm_finding *finding,
			   ptrdiff_t offset, const char *verb)
{
	const struct vm_block *block = &finding->block;
	bool wrote = verb[0] == 'w';

	if (finding->freed_at)
		vm_print(fd,
			 "myalloc: %s after free: the program %s %s a freed",
			 wrote ? "write" : "use", verb, wrote ? "to" : "from");
	else if (offset < 0)
		vm_print(
			fd,
			"myalloc: underrun: the program %s before the start of a",
			verb);
	else
		vm_print(fd,
			 "myalloc: overrun: the program %s past the end of a",
			 verb);
	vm_print(fd, " block of %zu byte%s\n  the block is at %p, from %s",
		 block->size, plural(block->size), (void *)block->start,
		 vm_source_name(block));
	if (block->size)
		vm_print(fd, ", and has offsets 0 to %zu", block->size - 1);
	vm_print(fd, "\n");
}

void vm_print_damage(const struct vm_finding *finding)
{
	struct vm_report report =
		vm_report_open(VM_REPORT_FAULT, STDERR_FILENO);
	struct vm_symbolizer symbolizer;

	print_headline(report.fd, finding, finding->offset, "wrote");
	vm_print(report.fd, "  %zu byte%s changed, starting at offset %ld\n",
		 finding->changed, plural(finding->changed),
		 (long)finding->offset);
	vm_symbolizer_open(&symbolizer);
	print_history(&symbolizer, report.fd, finding);
	vm_print_stack(&symbolizer, report.fd,
		       "found at (the write came earlier)",
		       &vm_stack_of_call()->stack);
	vm_symbolizer_close(&symbolizer);
	vm_report_close(report);
}

void vm_print_access(const struct vm_finding *finding, const void *addr,
		     const char *verb, const struct vm_stack *at)
{
	struct vm_report report =
		vm_report_open(VM_REPORT_FAULT, STDERR_FILENO);
	ptrdiff_t offset = (const char *)addr - finding->block.start;
	struct vm_symbolizer symbolizer;

	print_headline(report.fd, finding, offset, verb);
	vm_print(report.fd, "  a guard page stopped it at offset %ld\n",
		 (long)offset);
	vm_symbolizer_open(&symbolizer);
	vm_print_stack(&symbolizer, report.fd, "the access is at", at);
	print_history(&symbolizer, report.fd, finding);
	vm_symbolizer_close(&symbolizer);
	vm_report_close(report);
}

static bool explain(struct vm_symbolizer *symbolizer, int fd, const void *addr)
{
	const struct vm_entry *entry;
	struct vm_finding finding;
	bool found;

	vm_table_lock();
	entry = vm_table_first(addr, 1);
	found = entry && entry->disguised.source != VM_METADATA;
	if (found)
		vm_describe(entry, &finding);
	vm_table_unlock();
	if (!found)
		return false;

	vm_print(fd,
		 "  %p is at offset %ld of a %s block of %zu byte%s from %s\n",
		 addr, (long)((const char *)addr - finding.block.start),
		 finding.freed_at ? "freed" : "live", finding.block.size,
		 plural(finding.block.size), vm_source_name(&finding.block));
	print_history(symbolizer, fd, &finding);
	return true;
}

bool vm_block_explain(int fd, const void *addr)
{
	struct vm_symbolizer symbolizer;
	bool found;

	vm_symbolizer_open(&symbolizer);
	found = explain(&symbolizer, fd, addr);
	vm_symbolizer_close(&symbolizer);
	return found;
}

static PRINTF_LIKE(3, 0) void print_refusal(enum vm_report_kind kind,
					    const void *ptr, const char *format,
					    va_list args)
{
	struct vm_report report = vm_report_open(kind, STDERR_FILENO);
	struct vm_symbolizer symbolizer;

	vm_vprint(report.fd, format, args);
	vm_symbolizer_open(&symbolizer);
	explain(&symbolizer, report.fd, ptr);
	vm_print_stack(&symbolizer, report.fd, "refused at",
		       &vm_stack_of_call()->stack);
	vm_symbolizer_close(&symbolizer);
	vm_report_close(report);
}

void vm_report_misuse(const void *ptr, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_refusal(VM_REPORT_FAULT, ptr, format, args);
	va_end(args);
}

/* Once for each site; but the first that counts in a verdict is always shown. */
static bool should_show(bool is_strict)
{
	static atomic_size_t reports;

	if (atomic_exchange(&vm_stack_of_call()->refused, true))
		return is_strict && vm_bad_frees == 1;
	if (is_strict || ++reports <= BAD_FREE_REPORTS_MAX)
		return true;
	if (reports == BAD_FREE_REPORTS_MAX + 1)
		vm_print(STDERR_FILENO,
			 "myalloc: further bad frees will not be shown\n");
	return false;
}

void vm_report_bad_free(const void *ptr, bool quietly, const char *format, ...)
{
	bool is_strict = vm_is_strict;
	va_list args;

	if (vm_pauses)
		return;
	vm_bad_frees++;
	if ((quietly && !is_strict) || !should_show(is_strict))
		return;
	va_start(args, format);
	print_refusal(is_strict ? VM_REPORT_FAULT : VM_REPORT_NOTE, ptr, format,
		      args);
	va_end(args);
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
