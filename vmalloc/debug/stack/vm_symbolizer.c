/* Finding the module of each return address, so that it can be named. */
#include "vm_symbolizer.h"

#if MYALLOC_DEBUG
#include "vm_modules.h"
#include "vmalloc/lib/vm_print.h"

static struct vm_frame frame_at(const char *return_address)
{
	/* A return address may belong to the next line, so step back. */
	const char *call = return_address - 1;
	struct vm_module module = { 0 };

	if (!vm_module_ever_at(call, &module))
		return (struct vm_frame){ "unloaded", (uintptr_t)call,
					  VM_CODE_OF_PROGRAM };
	return (struct vm_frame){ vm_module_path(&module),
				  (uintptr_t)call - module.base,
				  vm_module_owner(&module) };
}

void vm_add_frames(struct vm_message *message, const struct vm_stack *stack)
{
	for (size_t i = 0; i < stack->depth; i++) {
		struct vm_frame frame = frame_at(stack->frames[i]);

		message->length +=
			vm_format(message->text + message->length,
				  sizeof(message->text) - message->length,
				  VM_FRAME_FORMAT, VM_FRAME_MARK, frame.owner,
				  (unsigned long)stack->frames[i] - 1,
				  frame.offset, frame.module);
	}
}

static bool ask_heaplab(const struct vm_stack *stack,
			vm_location_visitor *visit, void *arg)
{
	struct vm_message *message = vm_message_new(VM_ASK_NAMES);

	if (!message)
		return false;
	vm_add_frames(message, stack);
	if (!vm_message_send(message))
		return false;
	for (const char *at = message->text;
	     at < message->text + message->length;) {
		struct vm_location location;

		at = vm_unpack_location(at, &location);
		visit(&location, arg);
	}
	vm_message_free(message);
	return true;
}

void vm_symbolize(struct vm_symbolizer *symbolizer,
		  const struct vm_stack *stack, vm_location_visitor *visit,
		  void *arg)
{
	struct vm_frame frames[VM_STACK_FRAMES];

	if (!stack->depth || ask_heaplab(stack, visit, arg))
		return;
	for (size_t i = 0; i < stack->depth; i++)
		frames[i] = frame_at(stack->frames[i]);
	vm_name_frames(symbolizer, frames, stack->depth, visit, arg);
}
#endif
