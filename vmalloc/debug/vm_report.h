/* Debug builds: writing a report, and stopping the program after a fault. */
#ifndef VM_REPORT_H
#define VM_REPORT_H

#include "vm_heaplab_channel.h"
#include "vmalloc/debug/stack/vm_symbolizer.h"
#include "vmalloc/lib/vm_print.h"

/* All of this is slow, and the caller does not hold the block table's lock. */
struct vm_report {
	struct vm_fault_facts facts; /* the writer may fill these in */
	int fd;			     /* -1 while the text goes elsewhere */
	struct vm_message *message;  /* under heaplab, where it goes */
	bool is_recorded;
	struct vm_symbolizer symbolizer;
};

/* Start a report on @fd. Under heaplab, all but a VM_REPORT_TEXT go there. */
void vm_report_open(struct vm_report *report, enum vm_report_kind kind, int fd);
void vm_report_close(struct vm_report *report);

/* For heaplab, what follows is a report of its own. Others see no break. */
void vm_report_next(struct vm_report *report, enum vm_report_kind kind);

void vm_report_print(struct vm_report *report, const char *format, ...)
	PRINTF_LIKE(2, 3);
void vm_report_vprint(struct vm_report *report, const char *format,
		      va_list args) PRINTF_LIKE(2, 0);

/* Write "  @title:" and a line for each frame; nothing for an empty stack. */
void vm_report_stack(struct vm_report *report, const char *title,
		     const struct vm_stack *stack);

/* A whole report that is just one stack. */
void vm_report_one_stack(enum vm_report_kind kind, int fd, const char *title,
			 const struct vm_stack *stack);

/* Keep a copy of the reports from now on, and get the start of that copy. */
void vm_report_start_recording(void);
const char *vm_report_recorded(void);

/*
 * A fault has been reported: abort. But while a test runs in the same process
 * as the tests to come, count the fault and return, so that only that test
 * fails. A child of the process still aborts.
 */
void vm_stop_program(void);

/* Set just before that abort. */
extern atomic_bool vm_is_stopping;

void vm_set_surviving(bool surviving);
bool vm_is_surviving(void);

/* Is a bad free that returns -1 a fault? Any thread writes it. */
extern atomic_bool vm_is_strict;

/* Any thread writes these. Whoever passes a verdict on a count resets it. */
extern atomic_size_t vm_bad_frees, vm_faults_survived;

static inline const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}

#endif /* VM_REPORT_H */
