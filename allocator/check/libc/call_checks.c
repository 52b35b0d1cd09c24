/* Comparing a call's pointers and sizes with the table of blocks. */
#include "call_checks.h"

#if MYALLOC_DEBUG
#include <string.h>

#include "allocator/check/uninit.h"
#include "vmalloc/debug/stack/vm_unwind.h"

/* False too if a signal handler has interrupted the holder of the table's lock. */
static bool find_block(const void *addr, struct vm_finding *out,
		       bool with_damage)
{
	const struct vm_entry *entry;
	bool found;

	if (!vm_table_try_lock())
		return false;
	entry = vm_table_first(addr, 1);
	found = entry && entry->inverted.source != VM_METADATA;
	if (found)
		vm_describe(entry, out);
	if (found && with_damage)
		vm_find_damage(entry, out);
	vm_table_unlock();
	return found;
}

static size_t room_in(const struct vm_finding *finding, const char *addr)
{
	const struct vm_block *block = &finding->block;

	if (finding->freed_at || !range_holds(block->start, block->size, addr))
		return 0;
	return (size_t)(block->start + block->size - addr);
}

size_t myalloc_room_at(const void *addr)
{
	struct vm_finding finding;

	return find_block(addr, &finding, false) ? room_in(&finding, addr)
						 : SIZE_MAX;
}

/* The name in the source: the compiler turns strcpy into __strcpy_chk. */
static void name_function(const struct libc_call *call, char *buffer,
			  size_t size)
{
	const char *name = call->function + strspn(call->function, "_");
	size_t length;

	if (!strncmp(name, "isoc", 4))
		name = strchr(name, '_') + 1;
	length = strcspn(name, "6"); /* of open64 and its like */
	if (strstr(name, "_chk"))
		length -= strlen("_chk");
	vm_format(buffer, min_size(size - 2, length + 1), "%s", name);
	strcat(buffer, "()");
}

static void report_stack(struct vm_report *report, const struct libc_call *call)
{
	struct vm_stack stack;

	vm_unwind_from(call->caller, &stack);
	vm_report_stack(report, "the call is at", &stack);
}

/* @length is 0 for a string that has no end in its block. */
static NOINLINE void report_access(const struct libc_call *call,
				   const char *start, size_t length,
				   bool is_write)
{
	struct value_source source = myalloc_source_of_number(length);
	struct vm_finding finding;
	struct vm_report report;
	char function[32];
	long offset;

	if (!find_block(start, &finding, false))
		return;
	offset = start - finding.block.start;
	name_function(call, function, sizeof(function));
	vm_report_open_access(&report, &finding, offset, function,
			      is_write ? "wrote" : "read");
	report.facts.bytes = length;
	if (length)
		vm_report_print(
			&report,
			"  the call needs %zu byte%s, starting at offset %ld\n",
			length, plural(length), offset);
	else
		vm_report_print(
			&report,
			"  the call reads a string, starting at offset %ld\n",
			offset);
	myalloc_report_source(&report, "that size", source);
	if (!is_write && offset >= 0)
		myalloc_report_unwritten_end(&report, &finding);
	report_stack(&report, call);
	vm_report_history(&report, &finding);
	myalloc_report_source_site(&report, source);
	vm_report_close(&report);
	vm_stop_program();
}

void myalloc_check_range(const struct libc_call *call, const void *start,
			 size_t length, bool is_write)
{
	if (length && length > myalloc_room_at(start))
		report_access(call, start, length, is_write);
}

size_t myalloc_check_string(const struct libc_call *call, const char *text,
			    size_t max)
{
	size_t room = max ? myalloc_room_at(text) : 0;
	size_t length = room == SIZE_MAX && max == SIZE_MAX
				? strlen(text)
				: strnlen(text, min_size(room, max));

	if (length == room && room < max)
		report_access(call, text, 0, false);
	return length;
}

void myalloc_check_apart(const struct libc_call *call, const void *to,
			 size_t written, const void *from, size_t read)
{
	struct vm_report report;
	char function[32];

	if (!written || !read ||
	    !(range_holds(to, written, from) || range_holds(from, read, to)))
		return;
	name_function(call, function, sizeof(function));
	vm_report_open(&report, VM_FAULT_OVERLAP, STDERR_FILENO);
	report.facts =
		(struct vm_fault_facts){ .bytes = written, .is_write = true };
	vm_report_print(
		&report,
		"myalloc: overlap: the source and the destination of %s overlap\n"
		"  it reads %zu byte%s at %p, and writes %zu at %p; only memmove() allows that\n",
		function, read, plural(read), from, written, to);
	report_stack(&report, call);
	vm_report_close(&report);
	vm_stop_program();
}

struct output myalloc_before_output(const struct libc_call *call,
				    const void *to)
{
	struct output output = { to, NULL, SIZE_MAX };
	const struct vm_block *block;
	struct vm_finding finding;
	const unsigned char *end;

	if (!to || !is_checked(call) || !find_block(to, &finding, false))
		return output;
	block = &finding.block;
	end = (unsigned char *)block->start + block->size;
	output.room = room_in(&finding, to);
	if (!output.room)
		report_access(call, to, 1, true);
	else if (block->room - guard_page_size(block) > block->size &&
		 *end == RED_ZONE_BYTE)
		output.red_zone = end;
	return output;
}

void myalloc_after_output(const struct libc_call *call, struct output output)
{
	struct vm_finding finding;

	if (output.red_zone && *output.red_zone != RED_ZONE_BYTE &&
	    find_block(output.start, &finding, true))
		report_access(call, output.start, output.room + finding.changed,
			      true);
}
#endif
