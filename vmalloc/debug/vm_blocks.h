/*
 * Debug builds: what a heap, a node pool or myalloc() tells the checker when it
 * gives a program a block or takes one back. It is in layer 1 because all three
 * need it, and because a block's record must go when its region is unmapped.
 *
 *   |<------ front ------>|<--------------- room --------------->|
 *   |        |  red zone  |  the program's bytes  | red zone |   |
 *                         ^start                  ^start + size
 *
 * Red zones, and the bytes of a freed block, hold a pattern that is checked
 * later. Memcheck and AddressSanitizer are told that they are forbidden. Damage
 * is reported and stops the program (see vm_report.h), except in a verify.
 *
 * What is known of a block is kept apart from it, so a bad pointer is never
 * read through. Every call is safe from any thread, is O(log n) unless it says
 * otherwise, and exists only in debug builds.
 */
#ifndef VM_BLOCKS_H
#define VM_BLOCKS_H

#include <unistd.h>

#include "vmalloc/lib/vm_print.h"
#include "vmalloc/debug/stack/vm_stack_depot.h"
#include "vm_tools.h"

enum vm_source {
	VM_FROM_MYALLOC,
	VM_FROM_HEAP,
	VM_FROM_NODE_POOL,
	VM_METADATA /* not a program's block: see vm_memcheck_leaks.c */
};

struct vm_block {
	char *start;
	size_t size; /* as asked for */
	size_t room; /* at least @size, and it ends at a multiple of 8 */
	uint32_t front;
	uint8_t source;	      /* enum vm_source */
	bool has_guard_pages; /* see guard_pages.h */
	uint8_t form; /* enum vm_form; vm_block_add() sets it and the next */
	uint8_t alignment_shift; /* of the alignment that a new gave, or 0 */
	const void *owner;	 /* its heap or pool; NULL for myalloc() */
};

/* How much of its front, and of its room, is a guard page. */
static inline size_t guard_page_size(const struct vm_block *block)
{
	return block->has_guard_pages ? (size_t)getpagesize() : 0;
}

/* Record a new block. 0, or -1 with ENOMEM. */
int vm_block_add(const struct vm_block *block);

/* Is @ptr the start of a live block of @owner's? If so, fills @out. */
bool vm_block_find(const void *owner, const void *ptr, struct vm_block *out);

enum vm_state {
	VM_UNKNOWN,
	VM_LIVE,
	VM_FREED
};

/* Of the block that @addr is in, or whose red zones it is in. */
enum vm_state vm_block_state_at(const void *addr);

enum vm_free_policy {
	VM_FORGET,
	VM_REMEMBER, /* check it until its memory is reused, or it is too old */
	VM_QUARANTINE, /* check it until vm_block_take_oldest() hands it back */
	VM_PROTECT     /* the same, and any access to its pages faults */
};

/* The program has freed the live block at @ptr. False if there is none. */
bool vm_block_free(const void *ptr, enum vm_free_policy policy);

struct vm_amount {
	size_t blocks, bytes;
};

/* Take the oldest block from @policy's queue, if that holds more than @keep. */
bool vm_block_take_oldest(enum vm_free_policy policy, struct vm_amount keep,
			  struct vm_block *out);

/* Forget and unmap every block that has guard pages, live or freed. O(n). */
void vm_blocks_unmap_paged(void);

/*
 * Check a live block, and take it out of the table while its owner changes it.
 * NULL if there is no such block. One of the next two calls must follow.
 */
struct vm_entry *vm_block_detach(const void *ptr);

/* It has been resized to @block. Under a tool it must not have moved. */
void vm_block_attach(struct vm_entry *entry, const struct vm_block *block);

/* It has been freed, and a node pool has put a link in its first word. */
void vm_block_attach_freed(struct vm_entry *entry);

/* The live block @to replaces @from, and so counts as being just as old. */
void vm_block_moved(const void *to, const void *from);

/* Check and forget the freed blocks in a range; or all the blocks in it. */
void vm_blocks_reuse(const void *start, size_t length);
void vm_blocks_forget(const void *start, size_t length);

/* Check the blocks in a range, and do not stop. 0, or -1 with EFAULT. O(n). */
int vm_blocks_verify(const void *start, size_t length);

/* Write the patterns again, so that old damage is not found again. O(n). */
void vm_blocks_repair(void);

/* The process is ending: report any damage not yet reported. Was there any? */
bool vm_blocks_final_check(void);

/* Write which block @addr is in, and its history. False if it is in none. */
bool vm_block_explain(int fd, const void *addr);

/* A number above that of every block so far, and not above any to come. */
uint64_t vm_blocks_mark(void);

/* The function that @block came from, such as "malloc()". */
const char *vm_source_name(const struct vm_block *block);

/* These two are called through the hooks of vm_debug.h. */
void vm_note_malloc_is_ours(void);
void vm_block_add_metadata(void *start, size_t length);

#endif /* VM_BLOCKS_H */
