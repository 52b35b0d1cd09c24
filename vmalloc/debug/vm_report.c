/* Sending a report's text to a descriptor, or to "heaplab check". */
#include "vm_report.h"

#if MYALLOC_DEBUG
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINE_SIZE 1024

atomic_bool vm_is_strict, vm_is_stopping;
atomic_size_t vm_bad_frees, vm_faults_survived;

static atomic_int surviving_pid;

/* A thread takes its part of @recorded by adding to @recorded_length. */
static char recorded[32 * KIB];
static atomic_size_t recorded_length;
static atomic_bool is_recording;

void vm_report_start_recording(void)
{
	recorded_length = 0;
	is_recording = true;
}

const char *vm_report_recorded(void)
{
	recorded[min_size(recorded_length, sizeof(recorded) - 1)] = '\0';
	return recorded;
}

static NOINLINE PRINTF_LIKE(1, 0) void record(const char *format, va_list args)
{
	char line[LINE_SIZE];
	size_t length = vm_vformat(line, sizeof(line), format, args);
	size_t at = atomic_fetch_add(&recorded_length, length);

	if (at < sizeof(recorded))
		memcpy(recorded + at, line,
		       min_size(length, sizeof(recorded) - at));
}

/* Otherwise the program has closed it, and the number may be a file's now. */
static bool is_heaplabs_stderr(int fd)
{
	struct stat file;

	return !fstat(fd, &file) && file.st_dev == vm_shared->error_device &&
	       file.st_ino == vm_shared->error_inode;
}

static void start_message(struct vm_report *report, enum vm_report_kind kind)
{
	if (vm_is_fault(kind))
		vm_shared->faults++;
	if (kind == VM_REPORT_UNCHECKED)
		vm_shared->is_unchecked = true;
	report->message = vm_message_new(kind);
	if (report->message || !is_heaplabs_stderr(report->fd))
		report->fd = -1;
}

static void send_message(struct vm_report *report)
{
	report->message->facts = report->facts;
	report->facts = (struct vm_fault_facts){ 0 };
	if (vm_message_send(report->message))
		vm_message_free(report->message);
}

void vm_report_open(struct vm_report *report, enum vm_report_kind kind, int fd)
{
	*report = (struct vm_report){
		.fd = fd, .is_recorded = is_recording && fd == STDERR_FILENO
	};
	vm_symbolizer_open(&report->symbolizer);
	if (vm_shared && kind != VM_REPORT_TEXT)
		start_message(report, kind);
}

void vm_report_next(struct vm_report *report, enum vm_report_kind kind)
{
	if (report->message) {
		send_message(report);
		start_message(report, kind);
	}
}

void vm_report_close(struct vm_report *report)
{
	if (report->message)
		send_message(report);
	vm_symbolizer_close(&report->symbolizer);
}

static PRINTF_LIKE(2, 0) void print_here(const struct vm_report *report,
					 const char *format, va_list args)
{
	va_list copy;

	if (report->is_recorded) {
		va_copy(copy, args);
		record(format, copy);
		va_end(copy);
	}
	if (report->fd >= 0)
		vm_vprint(report->fd, format, args);
}

void vm_report_vprint(struct vm_report *report, const char *format,
		      va_list args)
{
	struct vm_message *message = report->message;
	va_list copy;

	if (message) {
		va_copy(copy, args);
		message->length += vm_vformat(
			message->text + message->length,
			sizeof(message->text) - message->length, format, copy);
		va_end(copy);
	}
	print_here(report, format, args);
}

void vm_report_print(struct vm_report *report, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vm_report_vprint(report, format, args);
	va_end(args);
}

static void print_location(const struct vm_location *location, void *report)
{
	char text[LINE_SIZE - sizeof("    \n")];

	if (location->is_hidden)
		return;
	vm_format_location(text, sizeof(text), location);
	vm_report_print(report, "    %s\n", text);
}

void vm_report_stack(struct vm_report *report, const char *title,
		     const struct vm_stack *stack)
{
	struct vm_message *message = report->message;

	if (!stack->depth)
		return;
	if (message) {
		message->length +=
			vm_format(message->text + message->length,
				  sizeof(message->text) - message->length,
				  "%c%s\n", VM_TITLE_MARK, title);
		vm_add_frames(message, stack);
	}
	if (report->fd < 0 && !report->is_recorded)
		return;

	report->message = NULL; /* heaplab names the frames for itself */
	vm_report_print(report, "  %s:\n", title);
	vm_symbolize(&report->symbolizer, stack, print_location, report);
	report->message = message;
}

void vm_report_one_stack(enum vm_report_kind kind, int fd, const char *title,
			 const struct vm_stack *stack)
{
	struct vm_report report;

	vm_report_open(&report, kind, fd);
	vm_report_stack(&report, title, stack);
	vm_report_close(&report);
}

void vm_set_surviving(bool surviving)
{
	surviving_pid = surviving ? getpid() : 0;
}

bool vm_is_surviving(void)
{
	return surviving_pid == getpid();
}

void vm_stop_program(void)
{
	if (vm_is_surviving()) {
		vm_faults_survived++;
		return;
	}
	vm_is_stopping = true;
	abort();
}
#endif
