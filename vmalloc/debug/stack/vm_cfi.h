/*
 * Debug builds on x86-64: how to step from a frame to its caller's, read from
 * the call frame information (CFI) that compilers emit for exceptions.
 *
 *   | the caller's frame  |
 *   +---------------------+ <- CFA: the stack or frame pointer + cfa_offset
 *   | return address      |
 *   | ...                 |
 *   | saved frame pointer | <- CFA + fp_offset
 */
#ifndef VM_CFI_H
#define VM_CFI_H

#include "vmalloc/lib/vm_util.h"

enum vm_cfi_kind {
	VM_CFI_NONE,	  /* no table covers the address */
	VM_CFI_OUTERMOST, /* the thread began here */
	VM_CFI_UNUSUAL,	  /* such as a signal's frame: beyond this reader */
	VM_CFI_FROM_SP,
	VM_CFI_FROM_FP
};

struct vm_cfi_rule {
	int32_t cfa_offset;
	int16_t fp_offset; /* 0: the frame pointer is still the caller's */
	uint16_t kind;
};

struct vm_cfi_rule vm_cfi_rule_at(const void *return_address);

#endif /* VM_CFI_H */
