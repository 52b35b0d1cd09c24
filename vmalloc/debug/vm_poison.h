/*
 * Debug builds: the patterns in red zones and freed blocks, finding where they
 * have changed, and saying so. The block table's lock is held, except for printing.
 */
#ifndef VM_POISON_H
#define VM_POISON_H

#include "vm_block_table.h"
#include "vm_report.h"

/* Eight of either make a pointer that faults, and neither is text or zero. */
#define RED_ZONE_BYTE 0xfb
#define FREED_BYTE 0xdf

/* All that a report says. It is a copy, so it can be printed with no lock. */
struct vm_finding {
	struct vm_block block;
	const struct vm_stack_record *allocated_at;
	const struct vm_stack_record *freed_at; /* NULL while it is live */
	ptrdiff_t offset; /* of the first changed byte in the block */
	size_t changed;	  /* how many have changed */
};

void vm_poison_red_zones(const struct vm_block *block);

/* Fill a block that has just joined its queue. */
void vm_poison_freed(struct vm_entry *entry);

void vm_poison_again(struct vm_entry *entry);

/* Returns whether the block is damaged. If so, fills @out. */
bool vm_find_damage(const struct vm_entry *entry, struct vm_finding *out);

/* Fills @out, but for the damage. */
void vm_describe(const struct vm_entry *entry, struct vm_finding *out);

/* These are in vm_block_report.c. */

void vm_print_damage(const struct vm_finding *finding);

/*
 * Open a report that @who @verb ("read" or "wrote") at @offset of a block, where
 * it should not have. This writes the headline, and where the block is.
 */
void vm_report_open_access(struct vm_report *report,
			   const struct vm_finding *finding, ptrdiff_t offset,
			   const char *who, const char *verb);

/* Write where the block was allocated, and freed. */
void vm_report_history(struct vm_report *report,
		       const struct vm_finding *finding);

/* Write which block @addr is in, and its history. False if it is in none. */
bool vm_report_block_at(struct vm_report *report, const void *addr);

#endif /* VM_POISON_H */
