/*
 * Debug builds: the checker's private table of blocks. Allocators use it only
 * through vm_blocks.h. It has an entry for each live or recently freed block,
 * in address order, and a queue of freed blocks for each enum vm_free_policy.
 *
 * Its memory is outside vmalloc()'s books, so that limits, region counts and
 * injected faults act as they do in a release build. One lock guards it all.
 * No other lock is taken while that is held.
 */
#ifndef VM_BLOCK_TABLE_H
#define VM_BLOCK_TABLE_H

#include "vmalloc/lib/vm_list.h"
#include "vmalloc/lib/vm_rbtree.h"
#include "vm_blocks.h"

struct vm_entry {
	struct vm_rb_node node;
	struct vm_block inverted; /* see block_of() */
	uint64_t number;
	struct vm_stack_record *allocated_at;
	bool is_linked;
	bool was_paused; /* when it was allocated, so it is never a leak */
	bool reported;	 /* its damage need not stop the program again */

	/* Once it is freed. */
	uint8_t policy; /* VM_FORGET until then */
	uint32_t turn;	/* how many had joined its queue before it */
	struct vm_stack_record *freed_at;
	struct list_head in_queue;
	uintptr_t link; /* what a node pool keeps in the first word */
};

/*
 * To a search for leaks, any word that holds a block's address keeps the block.
 * So the block table keeps its pointers inverted. Inverting again undoes it.
 */
static inline struct vm_block invert_pointers(struct vm_block block)
{
	block.start = (char *)~(uintptr_t)block.start;
	block.owner = (const void *)~(uintptr_t)block.owner;
	return block;
}

static inline struct vm_block block_of(const struct vm_entry *entry)
{
	return invert_pointers(entry->inverted);
}

static inline bool is_freed(const struct vm_entry *entry)
{
	return entry->policy != VM_FORGET;
}

static inline bool is_live(const struct vm_entry *entry)
{
	return !is_freed(entry) && entry->inverted.source != VM_METADATA;
}

void vm_table_lock(void);
void vm_table_unlock(void);

/* For a signal handler or exit(), which may have interrupted the holder. */
bool vm_table_try_lock(void);
bool vm_table_is_held(void); /* by this thread */

/* An entry that has only its number, and is not linked; or NULL. */
struct vm_entry *vm_table_new_entry(void);

/* @entry's block overlaps no other. */
void vm_table_link(struct vm_entry *entry);
void vm_table_unlink(struct vm_entry *entry);

/* Take @entry out of the tree and its queue, and free it. */
void vm_table_remove(struct vm_entry *entry);

/* The first entry that reaches into a range, and the next; or NULL. */
struct vm_entry *vm_table_first(const void *start, size_t length);
struct vm_entry *vm_table_next(const struct vm_entry *entry, const void *start,
			       size_t length);

#define for_each_entry(entry, start, length)                                \
	for (struct vm_entry *entry = vm_table_first(start, length); entry; \
	     entry = vm_table_next(entry, start, length))

/* Put @entry last in the queue of @policy, which is not VM_FORGET. */
void vm_table_enqueue(struct vm_entry *entry, enum vm_free_policy policy);

/* The first in that queue, if it is not among the last @keep; or NULL. */
struct vm_entry *vm_table_expired(enum vm_free_policy policy,
				  struct vm_amount keep);

#endif /* VM_BLOCK_TABLE_H */
