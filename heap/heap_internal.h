/*
 * struct heap, and the functions that the heap's files share.
 *
 * Unless a function says otherwise, its caller holds the heap's mutex.
 */
#ifndef HEAP_INTERNAL_H
#define HEAP_INTERNAL_H

#include <pthread.h>
#include <stdatomic.h>

#include "heap_backend.h"
#include "heap_blocks.h"
#include "heap/pages/heap_pages.h"
#include "vmalloc/lib/vm_fork.h"
#include "vmalloc/lib/vm_rbtree.h"

/* Set to 1, the heap places blocks by heap_fit.c's walks, not by its tree. */
#ifndef HEAP_SEARCH_BY_LIST
#define HEAP_SEARCH_BY_LIST 0
#endif

/* The free tree knows exactly where there is room at 16 B, 32 B ... 32 MiB. */
#define MIN_ALIGNMENT_SHIFT 4
#define ALIGNMENT_SLOTS 22

/**
 * struct heap_summary - What a subtree of the free tree can offer.
 * @largest:   The size of its largest block.
 * @shortfall: For each alignment in use, by how much the most block_room() in
 *             the subtree falls short of @largest, in units of 8 bytes. That is
 *             less than the alignment, so slot k needs only k + 1 bits.
 */
struct heap_summary {
	size_t largest;
	uint8_t shortfall[(ALIGNMENT_SLOTS * (ALIGNMENT_SLOTS + 1) / 2 + 7) /
			  8];
};

/*
 * A block's record: two cache lines, of which a lookup by address reads one.
 *
 *   | block | by_address | by_preference | summary |
 *   |<-- every block --->|<-- free blocks only --->|
 */
struct heap_record {
	mem_block_t block;
	struct vm_rb_node by_address;
	struct vm_rb_node by_preference;
	struct heap_summary summary;
};

struct heap_region {
	struct vm_rb_node node;
	char *start;
	size_t length;	/* the part that blocks tile */
	size_t mapped;	/* more than that only in a contiguous heap */
	size_t idle;	/* bytes in idle units */
	bool is_empty;	/* one free block, in a heap that can do without it */
	bool is_locked; /* the kernel has said that some pages must stay */
	bool subtree_is_reclaimable;
	struct heap_pages pages;
};

/* The mutex guards every field that changes, except for reading @published. */
struct heap {
	pthread_mutex_t mutex;
	struct vm_fork_lock for_fork;
	bool enable_lock;
	bool is_backend;
	bool defer_coalescing;
	heap_strategy_t strategy;
	size_t lock_count;

	/* The blocks. */
	mem_block_t *head;
	struct vm_pool records;
	size_t block_count;
	size_t total_allocated;
	size_t peak_allocated;

	/* Finding them: heap_index.c, heap_search.c. */
	struct vm_rb_tree address_tree;
	struct vm_rb_tree free_tree;
	size_t free_block_count;
	unsigned int slots_in_use; /* a bit for each shortfall kept */
	size_t search_steps;	   /* nodes that searches have looked at */

	/* Placing by the user's function: heap_policy.c. */
	heap_policy_t policy; /* NULL: by the strategy */
	void *policy_context;
	const void *last_placed;

	/* The regions: heap_region.c. */
	struct vm_rb_tree regions;
	struct vm_pool region_records;
	size_t region_count;
	size_t total_size; /* the regions' lengths */
	size_t capacity;   /* 0 unless the heap is contiguous */
	char *base;	   /* NULL, or where regions should go */
	char *packed_to;   /* regions leave no gap from @base up to here */

	/* Their pages: heap_idle.c, heap_discard.c. */
	size_t idle; /* bytes in idle units */

	/* Debug builds' checks. */
	size_t verify_every;
	size_t unverified; /* operations since the last check */

	/* Copies for heap_usage(). Relaxed: they order nothing else. */
	struct {
		atomic_size_t mapped, allocated, idle;
	} published;
};

#define for_each_block(block, heap) \
	for (mem_block_t *block = (heap)->head; block; block = block->next)

#define for_each_region(region, heap)                          \
	for (struct heap_region *region =                      \
		     region_at(vm_rb_first(&(heap)->regions)); \
	     region; region = region_at(vm_rb_next(&region->node)))

static inline struct heap_record *record_of(const mem_block_t *block)
{
	return container_of(block, struct heap_record, block);
}

/*
 * In a large heap most of an operation's time is spent waiting for records to
 * come from memory. Asking early for those it may need makes the waits overlap.
 * @block may be NULL: a prefetch never faults.
 */
static ALWAYS_INLINE void prefetch_record(const mem_block_t *block)
{
	__builtin_prefetch(block);
	__builtin_prefetch((void *)((uintptr_t)block + CACHE_LINE));
}

/* From a node of each of the three trees to what holds it. */
static inline mem_block_t *block_by_address(const struct vm_rb_node *node)
{
	return &vm_rb_entry(node, struct heap_record, by_address)->block;
}

static inline struct heap_record *free_record_at(const struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct heap_record, by_preference);
}

static inline struct heap_region *region_at(const struct vm_rb_node *node)
{
	return node ? vm_rb_entry(node, struct heap_region, node) : NULL;
}

static inline char *region_end(const struct heap_region *region)
{
	return region->start + region->length;
}

static inline size_t region_offset(const struct heap_region *region,
				   const void *addr)
{
	return (uintptr_t)addr - (uintptr_t)region->start;
}

/* heap.c */

/* The block that the strategy chooses, or NULL. */
mem_block_t *heap_choose_block(heap_t *heap, size_t size, size_t alignment);

/* Hand out a free @block that is cut to size; free and merge one. */
void heap_mark_allocated(heap_t *heap, mem_block_t *block,
			 struct heap_dirty *dirty);
void heap_free_block(heap_t *heap, mem_block_t *block);

/* Merge all free blocks that touch. Returns the number of merges. */
size_t heap_merge_locked(heap_t *heap);

/*
 * End an operation that may have changed blocks: verify the heap if a debug
 * build is due to, publish its usage, unlock, and only then unmap records that
 * are not needed. It is heap_lock()'s partner.
 */
void heap_finish(heap_t *heap);

/* heap_lock.c: bring what heap_usage() reads up to date. */
void heap_publish_usage(heap_t *heap);

/* heap_index.c: all blocks by address */

/* The block that holds @addr, or NULL. */
mem_block_t *heap_block_at(const heap_t *heap, const void *addr);

/* The last block that starts at or below @addr, or NULL. */
mem_block_t *heap_block_below(const heap_t *heap, const void *addr);

/* Make a free block of new memory, in the list and the trees. NULL: ENOMEM. */
mem_block_t *heap_add_block(heap_t *heap, void *start, size_t size);

/* Undo that. */
void heap_remove_block(heap_t *heap, mem_block_t *block);

/*
 * While an operation cuts, joins and marks blocks, a free one may be out of the
 * free tree and an allocated one still in it. This puts @block right.
 */
void heap_sync_free_tree(heap_t *heap, mem_block_t *block);

/* heap_search.c: the free blocks, in the order that the strategy prefers */

void heap_free_tree_init(heap_t *heap);
void heap_free_tree_insert(heap_t *heap, mem_block_t *block);
void heap_free_tree_erase(heap_t *heap, mem_block_t *block);

/*
 * Call after changing the size of a @block that is in the tree. If it is now
 * out of order it leaves, since it may change again before heap_sync_free_tree().
 */
void heap_free_tree_update(heap_t *heap, mem_block_t *block);

/* Sort the tree again, for a new strategy. */
void heap_free_tree_rebuild(heap_t *heap);

/* What heap_fit.c's walk for the heap's strategy would return. */
mem_block_t *heap_free_tree_search(heap_t *heap, size_t size, size_t alignment);

/* Would the strategy take @a rather than @b, if both had room? */
bool heap_prefers(const heap_t *heap, const mem_block_t *a,
		  const mem_block_t *b);

/* Is @record's summary what its block and its children's summaries make it? */
bool heap_summary_is_current(const heap_t *heap,
			     const struct heap_record *record);

/* heap_policy.c */

/* The block that the heap's policy chooses, or NULL. */
mem_block_t *heap_ask_policy(const heap_t *heap, size_t size, size_t alignment);

/* heap_region.c */

/* The region that holds @addr, or NULL. */
struct heap_region *heap_region_of(const heap_t *heap, const void *addr);

/* Where a new region should go, or NULL for anywhere. */
void *heap_choose_hint(heap_t *heap, size_t length, size_t alignment);

/*
 * Take on the @mapped bytes at @start, of which the first @length become one
 * free block. If that fails, or @start is NULL: -1, and they are unmapped.
 */
int heap_insert_region(heap_t *heap, void *start, size_t length, size_t mapped);

/* Forget a region that is one free block with nothing idle. It stays mapped. */
void heap_remove_region(heap_t *heap, struct heap_region *region);

/* Make room for a request that nothing fits. 0, or -1 with ENOMEM. */
int heap_grow(heap_t *heap, size_t size, size_t alignment);

/* heap_idle.c */

/* Is every page touched that a request would get from the free @block? */
bool heap_is_touched(const heap_t *heap, const mem_block_t *block, size_t size,
		     size_t alignment);

/* @block has been handed out. @dirty may be NULL. */
void heap_note_allocated(heap_t *heap, const mem_block_t *block,
			 struct heap_dirty *dirty);

/* The @size bytes at @start have become part of the free @block. */
void heap_note_free(heap_t *heap, const mem_block_t *block, const void *start,
		    size_t size);

/* Count refused pages as idle again: they may have been unlocked since. */
void heap_forget_refusals(heap_t *heap);

/* Stop counting @units as idle. */
void heap_clear_idle(heap_t *heap, struct heap_region *region,
		     struct heap_units units);

/* The highest region that has idle pages or can be unmapped, or NULL. */
struct heap_region *heap_last_reclaimable(const heap_t *heap);

/* The region tree's summaries, which make that O(log n). */
bool heap_summarise_regions(const struct vm_rb_tree *tree,
			    struct vm_rb_node *node);

/* heap_verify.c */

int heap_verify_locked(const heap_t *heap);

#endif /* HEAP_INTERNAL_H */
