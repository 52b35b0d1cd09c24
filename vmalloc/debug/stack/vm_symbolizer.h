/*
 * Debug builds: putting return addresses into words. All of it is slow, and the
 * caller does not hold the block table's lock.
 */
#ifndef VM_SYMBOLIZER_H
#define VM_SYMBOLIZER_H

#include <sys/types.h>

#include "vm_stack_depot.h"

#define VM_SYMBOLIZER_MODULES 8

/* Keeps an addr2line running for each module that it has been asked about. */
struct vm_symbolizer {
	struct vm_addr2line {
		const void *module;
		pid_t pid;
		int socket; /* -1 if it could not be started */
	} children[VM_SYMBOLIZER_MODULES];
	size_t count;
	int saved_errno, cancel_state;
};

void vm_symbolizer_open(struct vm_symbolizer *symbolizer);
void vm_symbolizer_close(struct vm_symbolizer *symbolizer);

struct vm_location {
	const char *function; /* "?" if it is not known */
	const char *file;     /* NULL if it is not known */
	const char *line;
	const char *module;
	size_t offset;
};

/*
 * Visit each place of @stack, innermost first, and up to main(). One frame is
 * several places where functions were inlined.
 */
void vm_symbolize(struct vm_symbolizer *symbolizer,
		  const struct vm_stack *stack,
		  void (*visit)(const struct vm_location *place, void *arg),
		  void *arg);

/* Write "  @title:" and a line for each place; nothing for an empty stack. */
void vm_print_stack(struct vm_symbolizer *symbolizer, int fd, const char *title,
		    const struct vm_stack *stack);

/* The same, for a report that has only one stack. */
void vm_print_one_stack(int fd, const char *title,
			const struct vm_stack *stack);

#endif /* VM_SYMBOLIZER_H */
