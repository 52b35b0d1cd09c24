/*
 * The checker, as layers 1 to 3 see it. An algorithm's file includes only this
 * header of the checker. In a release build the hooks below compile to nothing.
 * docs/architecture.md has a map of the checker's parts.
 */
#ifndef VM_DEBUG_H
#define VM_DEBUG_H

#include "vm_blocks.h"
#include "vm_fault_inject.h"
#include "vm_report.h"
#include "vm_tools.h"

/* Note that malloc() is ours, so libc will write to blocks to the very end. */
static inline void debug_on_libc_call(void)
{
	if (MYALLOC_DEBUG)
		vm_note_malloc_is_ours();
}

static inline void debug_on_unmap(const void *start, size_t length)
{
	if (MYALLOC_DEBUG)
		vm_blocks_forget(start, length);
	if (UNDER_ASAN) /* or the next mapping here would inherit poison */
		tools_allow(start, length);
}

static inline void debug_on_discard(const void *start, size_t length)
{
	if (MYALLOC_DEBUG)
		vm_blocks_reuse(start, length);
}

static inline void debug_on_metadata(void *start, size_t length)
{
	if (MYALLOC_DEBUG)
		vm_block_add_metadata(start, length);
}

#endif /* VM_DEBUG_H */
