/*
 * Debug builds: turning this process's return addresses into names and lines.
 * It is slow, and the caller does not hold the block table's lock.
 */
#ifndef VM_SYMBOLIZER_H
#define VM_SYMBOLIZER_H

#include "vm_addr2line.h"
#include "vm_stack_depot.h"
#include "vmalloc/debug/vm_heaplab_channel.h"

/* As vm_name_frames(). Under "heaplab check", heaplab does the work. */
void vm_symbolize(struct vm_symbolizer *symbolizer,
		  const struct vm_stack *stack, vm_location_visitor *visit,
		  void *arg);

/* Add a line for each frame to the text of @message. */
void vm_add_frames(struct vm_message *message, const struct vm_stack *stack);

#endif /* VM_SYMBOLIZER_H */
