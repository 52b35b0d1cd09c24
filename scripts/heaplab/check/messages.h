/*
 * Receive the reports of the checked processes. A process may also ask for the
 * names of a stack's frames, or for its own list of mappings.
 */
#ifndef HEAPLAB_MESSAGES_H
#define HEAPLAB_MESSAGES_H

#include "vmalloc/debug/stack/vm_addr2line.h"
#include "vmalloc/debug/vm_heaplab_channel.h"

#define REPORT_STACKS_MAX 4

struct named_stack {
	char *title;
	char *locations; /* packed, one after another */
	size_t length;
};

struct fault_report {
	struct fault_report *next;
	enum vm_report_kind kind; /* it may also be a note */
	int pid;
	struct vm_fault_facts facts;
	char *text; /* as the user reads it, stacks included */
	struct named_stack stacks[REPORT_STACKS_MAX];
	size_t stack_count;

	/* In a sweep: each allocation whose failure leads to it. */
	size_t *failures, failure_count;
};

/* Step through the locations that a reader is shown. Start with *@at = 0. */
bool next_location(const struct named_stack *stack, size_t *at,
		   struct vm_location *out);

/* The innermost one in the program's own code. False if there is none. */
bool programs_location(const struct fault_report *report,
		       struct vm_location *out);

/* A report of heaplab's own, with no stack. */
struct fault_report *new_report(enum vm_report_kind kind, const char *format,
				...) __attribute__((format(printf, 2, 3)));
void free_report(struct fault_report *report);

/*
 * Deal with a message that has been sent, but do not mark it as answered.
 * Returns NULL for a question. A stack shows @frames_max frames, unless it is 0.
 */
struct fault_report *read_message(struct vm_message *message,
				  size_t frames_max);

#endif /* HEAPLAB_MESSAGES_H */
