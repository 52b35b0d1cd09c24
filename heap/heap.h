/*
 * Layer 3: a heap that places blocks by first, best or worst fit.
 *
 * All blocks stand in one list in address order. Allocation takes the front of
 * the chosen block and splits off the rest; freeing merges with both
 * neighbours. Blocks have no headers, and never merge across regions.
 *
 * Calls on a heap made with @enable_lock take its mutex and are safe from any
 * thread. Below, n is the number of blocks. An int result is 0, or -1 with
 * errno; a NULL heap gives EINVAL. Debug builds run heap_verify() after every
 * operation and abort if it fails.
 */
#ifndef MYALLOC_HEAP_H
#define MYALLOC_HEAP_H

#include <stdbool.h>
#include <stddef.h>

#include "memblock.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct heap heap_t;

/* Which of the free blocks that fit is taken. Ties go to the lowest address. */
typedef enum heap_strategy {
	HEAP_FIRST_FIT, /* the lowest address; the default */
	HEAP_BEST_FIT,	/* the smallest */
	HEAP_WORST_FIT	/* the largest */
} heap_strategy_t;

/* A copy of one block's record, as it was during the call that made it. */
typedef struct heap_block_info {
	void *start_addr;
	size_t size;
	mem_state_t state;
} heap_block_info_t;

/* Sizes are in bytes, after rounding. */
typedef struct heap_stats {
	size_t block_count; /* free and allocated */
	size_t free_block_count;
	size_t region_count;
	size_t total_allocated;
	size_t total_free;
	size_t peak_allocated;
	size_t largest_free_block;
	size_t metadata_bytes; /* what describes the blocks, kept apart */
	size_t lock_count; /* times the mutex was taken, except to read these */
	size_t reserved[4]; /* 0; room for later releases */
} heap_stats_t;

/**
 * heap_init() - Make a heap that grows by adding regions.
 * @initial_size: The first region's size; rounded up to whole pages.
 * @enable_lock:  Whether threads will share the heap.
 *
 * Return: The heap, or NULL with EINVAL (@initial_size is 0) or ENOMEM.
 */
heap_t *heap_init(size_t initial_size, bool enable_lock);

/**
 * heap_init_contiguous() - Make a heap of one region that grows at its end.
 * @initial_size: Its size at first; a multiple of 8, above 0.
 * @capacity:     The most it may grow to; a multiple of 8. This much address
 *                space is mapped at once, but no page of it is touched.
 * @enable_lock:  Whether threads will share the heap.
 *
 * It grows by the fewest whole pages that let a request fit, counting a free
 * block at its end, or else up to @capacity. So placements, as offsets from the
 * first block, depend on the requests alone (for alignments up to 2 MiB). With
 * @capacity == @initial_size it is the fixed heap of a textbook exercise.
 *
 * Return: The heap, or NULL with EINVAL or ENOMEM.
 */
heap_t *heap_init_contiguous(size_t initial_size, size_t capacity,
			     bool enable_lock);

/**
 * heap_cleanup() - Unmap a heap, with any blocks still allocated.
 * @heap: The heap. No other call on it may be in progress, or follow.
 */
int heap_cleanup(heap_t *heap);

/**
 * heap_set_strategy() - Choose how later requests are placed.
 * @heap: The heap.
 * @s:    The strategy.
 *
 * Context: O(n log n) if the strategy changes.
 * Return: 0, or -1 with EINVAL.
 */
int heap_set_strategy(heap_t *heap, heap_strategy_t s);

/* What a policy is asked to place. */
typedef struct heap_request {
	size_t size;	  /* rounded up to 8 */
	size_t alignment; /* a power of two, 8 or more */
	/* Now holds the address handed out last; at first, the list's head. */
	const mem_block_t *last;
	void *context; /* as given to heap_set_policy() */
} heap_request_t;

/*
 * A placement policy: returns a block of the list at @head that fits, or NULL
 * if none does. It must not change the list or call the heap.
 */
typedef const mem_block_t *(*heap_policy_t)(const mem_block_t *head,
					    const heap_request_t *request);

/* Is @block free, with room for @request after its first aligned address? */
static inline bool heap_block_fits(const mem_block_t *block,
				   const heap_request_t *request)
{
	size_t padding = -(size_t)block->start_addr & (request->alignment - 1);

	return block->state == MEM_FREE && block->size >= padding &&
	       block->size - padding >= request->size;
}

/**
 * heap_set_policy() - Let a function of yours choose where blocks go.
 * @heap:    The heap.
 * @policy:  Used until the next heap_set_strategy(); NULL ends its use too.
 * @context: Passed to @policy in each request.
 *
 * The heap still splits, merges and grows. If @policy returns NULL, the heap
 * tries to grow and asks once more. heap_find_free_block() asks too, and takes
 * nothing. A choice that does not fit aborts the program, with a message.
 *
 * Context: @policy is called with the mutex held.
 */
int heap_set_policy(heap_t *heap, heap_policy_t policy, void *context);

/**
 * heap_next_fit() - A policy: first fit that resumes at the hole last used.
 * @head:    The list.
 * @request: What to place.
 *
 * Context: O(n).
 * Return: The first block that fits from there on, wrapping round; or NULL.
 */
const mem_block_t *heap_next_fit(const mem_block_t *head,
				 const heap_request_t *request);

/**
 * heap_allocate() - Take a block, growing the heap if nothing fits.
 * @heap: The heap.
 * @size: Bytes wanted; rounded up to 8.
 *
 * Context: O(log n), amortised over the times that a large heap doubles.
 * Return: The uninitialised block, or NULL with EINVAL (@size is 0) or ENOMEM.
 */
void *heap_allocate(heap_t *heap, size_t size);

/**
 * heap_allocate_aligned() - heap_allocate() at a multiple of @alignment.
 * @heap:      The heap.
 * @size:      As for heap_allocate().
 * @alignment: A power of two.
 *
 * A free block fits if @size bytes follow its first aligned address, and the
 * strategy chooses among those as usual. The bytes skipped stay free.
 *
 * Context: O(log n), after O(n) on the heap's first use of @alignment.
 * Return: As for heap_allocate(); also EINVAL for a bad @alignment.
 */
void *heap_allocate_aligned(heap_t *heap, size_t size, size_t alignment);

/**
 * heap_resize() - Grow or shrink a block without moving it.
 * @heap: The heap it came from.
 * @ptr:  The block.
 * @size: Its new size; above 0, rounded up to 8.
 *
 * A block grows into the free block after it. The heap itself does not grow.
 *
 * Context: O(log n).
 * Return: 0, or -1 with EINVAL, or with ENOMEM if there is no room.
 */
int heap_resize(heap_t *heap, void *ptr, size_t size);

/**
 * heap_free() - Give a block back and merge it with its free neighbours.
 * @heap: The heap it came from.
 * @ptr:  What heap_allocate() returned.
 *
 * Context: O(log n). Needs no memory, so it cannot run out.
 * Return: 0, or -1 with EINVAL if @ptr is not the start of an allocated block.
 */
int heap_free(heap_t *heap, void *ptr);

/**
 * heap_defer_coalescing() - Leave freed blocks unmerged, or stop doing so.
 * @heap:  The heap.
 * @defer: If true, only heap_merge_free_blocks() merges. False merges now.
 */
int heap_defer_coalescing(heap_t *heap, bool defer);

/**
 * heap_merge_free_blocks() - Merge all free blocks that touch.
 * @heap: The heap.
 *
 * Context: O(n), and O(log n) for each merge.
 * Return: The number of merges, or -1 with EINVAL.
 */
int heap_merge_free_blocks(heap_t *heap);

/**
 * heap_trim() - Give free pages and empty regions back to the kernel.
 * @heap: The heap. It keeps at least one region.
 *
 * Context: O(n).
 * Return: The bytes given back that had been handed out at some time.
 */
size_t heap_trim(heap_t *heap);

/**
 * heap_find_block() - Describe the block, free or not, that holds an address.
 * @heap: The heap.
 * @addr: Any address.
 * @out:  Receives the block.
 *
 * Context: O(log n).
 * Return: 0, or -1 with ENOENT.
 */
int heap_find_block(heap_t *heap, const void *addr, heap_block_info_t *out);

/**
 * heap_find_free_block() - Describe the block that heap_allocate() would take.
 * @heap: The heap.
 * @size: The request.
 * @out:  Receives the block.
 *
 * Context: O(log n).
 * Return: 0, or -1 with EINVAL (@size is 0), or with ENOENT if the heap would
 * have to grow.
 */
int heap_find_free_block(heap_t *heap, size_t size, heap_block_info_t *out);

/* Called for each block; returns true to go on. It must not call a heap, or fork. */
typedef bool (*heap_visitor_t)(const heap_block_info_t *block, void *context);

/**
 * heap_walk() - Visit the blocks in address order.
 * @heap:    The heap.
 * @visit:   Called with the mutex held.
 * @context: Passed to @visit.
 */
int heap_walk(heap_t *heap, heap_visitor_t visit, void *context);

/**
 * heap_get_stats() - Read the heap's totals.
 * @heap: The heap.
 * @out:  Receives them.
 *
 * Context: O(1).
 */
int heap_get_stats(heap_t *heap, heap_stats_t *out);

/**
 * heap_verify() - Check every invariant of the heap.
 * @heap: The heap.
 *
 * Addresses rise strictly; blocks tile each region; no two free blocks touch
 * (unless coalescing is deferred); links, counts and totals agree; the trees
 * are sound and hold exactly the list's blocks.
 *
 * Context: O(n).
 * Return: 0, or -1 with EFAULT after a line on standard error that names the
 * invariant and the block that breaks it.
 */
int heap_verify(heap_t *heap);

/**
 * heap_dump() - Write the totals, and one line per region and block.
 * @heap: The heap.
 * @fd:   Where to write.
 */
void heap_dump(heap_t *heap, int fd);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HEAP_H */
