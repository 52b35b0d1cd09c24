/*
 * Debug builds: filling new blocks with a pattern, and recognising that pattern
 * in a value that the program has gone wrong with.
 *
 * The pattern is 0xab in every byte. Under "heaplab check", two bytes of every
 * four hold a number for the block's allocation site instead:
 *
 *   | 0xab | 0x80 + low 7 bits | 0x80 + high 7 bits | 0xab |
 *
 * So a pointer or an int that was never set says where it came from, however
 * often it has been copied. No byte is zero or ASCII, and no machine has memory
 * at such an address.
 */
#ifndef MYALLOC_UNINIT_H
#define MYALLOC_UNINIT_H

#include "vmalloc/debug/vm_poison.h"

void myalloc_fill_new_block(const struct vm_block *block);

struct value_source {
	enum {
		VALUE_ORDINARY,
		VALUE_UNINITIALISED,
		VALUE_FROM_FREED_BLOCK,
		VALUE_FROM_RED_ZONE
	} kind;
	const struct vm_stack_record *site; /* NULL if it cannot be told */
};

/* @value may have had a small offset added. */
struct value_source myalloc_source_of_pointer(uintptr_t value);

/* @value is an int or a long, perhaps multiplied by the size of an element. */
struct value_source myalloc_source_of_number(uint64_t value);

/* Write where @what came from, and that site. Nothing for an ordinary value. */
void myalloc_report_source(struct vm_report *report, const char *what,
			   struct value_source source);
void myalloc_report_source_site(struct vm_report *report,
				struct value_source source);

/* After a read past the end of a block: say so if its end was never written. */
void myalloc_report_unwritten_end(struct vm_report *report,
				  const struct vm_finding *finding);

#endif /* MYALLOC_UNINIT_H */
