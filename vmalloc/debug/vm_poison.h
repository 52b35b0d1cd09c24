/*
 * Debug builds: the patterns in red zones and freed blocks, finding where they
 * have changed, and saying so. The block table's lock is held, except for printing.
 */
#ifndef VM_POISON_H
#define VM_POISON_H

#include "vm_block_table.h"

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

void vm_print_damage(const struct vm_finding *finding);

/* The program @verb ("read" or "wrote") at @addr, which is a guard page. */
void vm_print_access(const struct vm_finding *finding, const void *addr,
		     const char *verb, const struct vm_stack *at);

static inline const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}

#endif /* VM_POISON_H */
