/*
 * Layer 3: a heap that places blocks by first, best or worst fit.
 *
 * The heap keeps all its blocks in one list, in address order. To allocate, it
 * takes the first part of a free block, and splits off the rest. When a block
 * is freed, the heap merges it with its free neighbours. Blocks have no
 * headers, and blocks of different regions never merge.
 *
 * If a heap was made with @enable_lock, each call locks the heap's mutex, so
 * any thread may use the heap. A debug build runs heap_verify() after every
 * operation, and aborts the program if that check fails.
 *
 * In the comments below:
 *
 * - @size means the parameter named size, and n is the number of blocks.
 * - "With EINVAL" means that the function sets errno to EINVAL.
 * - Unless its comment says otherwise, a function that returns an int returns 0
 *   on success. On failure, it returns -1 and sets errno.
 * - A call fails with EINVAL if @heap is NULL.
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

/*
 * A strategy chooses one of the free blocks that fit a request. If several are
 * equally good, it chooses the one with the lowest address.
 */
typedef enum heap_strategy {
	HEAP_FIRST_FIT, /* the block with the lowest address; the default */
	HEAP_BEST_FIT,	/* the smallest block */
	HEAP_WORST_FIT	/* the largest block */
} heap_strategy_t;

/* A copy of one block's record. It does not change when the heap changes. */
typedef struct heap_block_info {
	void *start_addr;
	size_t size;
	mem_state_t state;
} heap_block_info_t;

/* The heap's totals. Sizes are in bytes, and count the rounded-up requests. */
typedef struct heap_stats {
	size_t block_count; /* free and allocated */
	size_t free_block_count;
	size_t region_count;
	size_t total_allocated;
	size_t total_free;
	size_t peak_allocated;
	size_t largest_free_block;
	size_t metadata_bytes; /* memory for the records of the blocks */
	size_t lock_count;     /* mutex locks, except by heap_get_stats() */
	size_t reserved[4];    /* always 0; kept for later releases */
} heap_stats_t;

/**
 * heap_init() - Make a heap that grows by adding regions.
 * @initial_size: The size of the first region. It is rounded up to whole pages.
 * @enable_lock:  True if several threads will use the heap.
 *
 * Return: The heap. On failure, NULL with EINVAL if @initial_size is 0, or with
 * ENOMEM if there is no memory.
 */
heap_t *heap_init(size_t initial_size, bool enable_lock);

/**
 * heap_init_contiguous() - Make a heap of one region that grows at its end.
 * @initial_size: The heap's size at first. It must be a multiple of 8, above 0.
 * @capacity:     The largest size that the heap may reach. It must be a
 *                multiple of 8. This much address space is mapped at once, but
 *                its pages use no memory until they are touched.
 * @enable_lock:  True if several threads will use the heap.
 *
 * When no block fits a request, the heap grows by the fewest whole pages that
 * make it fit. A free block at the heap's end counts towards the request. If
 * those pages would exceed @capacity, the heap grows only to @capacity.
 *
 * So the same requests always get the same offsets from the first block,
 * provided that no alignment is above 2 MiB. If @capacity equals @initial_size,
 * the heap never grows, like the heap in a textbook exercise.
 *
 * Return: The heap. On failure, NULL with EINVAL if a size is invalid, or with
 * ENOMEM if there is no memory.
 */
heap_t *heap_init_contiguous(size_t initial_size, size_t capacity,
			     bool enable_lock);

/**
 * heap_cleanup() - Unmap a heap, including any blocks that are still allocated.
 * @heap: The heap. No other thread may be using it, and it must not be used
 *        afterwards.
 */
int heap_cleanup(heap_t *heap);

/**
 * heap_set_strategy() - Choose the strategy that places later requests.
 * @heap: The heap.
 * @s:    The strategy.
 *
 * Context: Takes O(n log n) time if the strategy changes.
 * Return: 0, or -1 with EINVAL if @s is not a strategy.
 */
int heap_set_strategy(heap_t *heap, heap_strategy_t s);

/* A request for which a placement policy must choose a block. */
typedef struct heap_request {
	size_t size;	  /* rounded up to 8 */
	size_t alignment; /* a power of two, 8 or more */
	/*
	 * The block that now contains the address that was allocated last.
	 * Before the policy's first allocation, it is the head of the list.
	 */
	const mem_block_t *last;
	void *context; /* as given to heap_set_policy() */
} heap_request_t;

/*
 * A placement policy is a function that chooses a block for @request from the
 * list that starts at @head. It returns a block that fits, or NULL if no block
 * fits. It must not change the list, or call any function on the heap.
 */
typedef const mem_block_t *(*heap_policy_t)(const mem_block_t *head,
					    const heap_request_t *request);

/*
 * Return true if @block is free, and has room for @request from its first
 * aligned address onwards.
 */
static inline bool heap_block_fits(const mem_block_t *block,
				   const heap_request_t *request)
{
	size_t padding = -(size_t)block->start_addr & (request->alignment - 1);

	return block->state == MEM_FREE && block->size >= padding &&
	       block->size - padding >= request->size;
}

/**
 * heap_set_policy() - Let your own function choose where blocks go.
 * @heap:    The heap.
 * @policy:  Your function. The heap uses it until you call heap_set_strategy(),
 *           or call this function again. Pass NULL to stop using a policy.
 * @context: Any pointer. The heap passes it to @policy in each request.
 *
 * The heap still does the splitting, merging and growing. If @policy returns
 * NULL, the heap tries to grow, and then calls @policy once more.
 * heap_find_free_block() also calls @policy, but does not allocate the block.
 * If @policy chooses a block that does not fit, the heap prints a message and
 * aborts the program.
 *
 * Context: The heap holds its mutex while it calls @policy.
 */
int heap_set_policy(heap_t *heap, heap_policy_t policy, void *context);

/**
 * heap_next_fit() - A policy that continues from the last allocation.
 * @head:    The first block of the list.
 * @request: The request to place.
 *
 * Next fit is like first fit, but its search starts at @request->last. When it
 * reaches the end of the list, it continues from @head.
 *
 * Context: Takes O(n) time.
 * Return: The first block found that fits, or NULL if no block fits.
 */
const mem_block_t *heap_next_fit(const mem_block_t *head,
				 const heap_request_t *request);

/**
 * heap_allocate() - Allocate a block, and grow the heap if no free block fits.
 * @heap: The heap.
 * @size: The number of bytes wanted. It is rounded up to a multiple of 8.
 *
 * Context: Takes O(log n) time. A call that has to grow the heap takes longer.
 * Return: The address of the block, whose contents are uninitialised. On
 * failure, NULL with EINVAL if @size is 0, or with ENOMEM if there is no
 * memory.
 */
void *heap_allocate(heap_t *heap, size_t size);

/**
 * heap_allocate_aligned() - Allocate a block at a multiple of @alignment.
 * @heap:      The heap.
 * @size:      The number of bytes wanted, as for heap_allocate().
 * @alignment: A power of two.
 *
 * A free block fits if it has @size bytes from its first aligned address
 * onwards. The strategy chooses among the blocks that fit, as usual. The bytes
 * before the aligned address stay free.
 *
 * Context: Takes O(log n) time. The heap's first request with each @alignment
 * takes O(n) time.
 * Return: The same as heap_allocate(). The call also fails with EINVAL if
 * @alignment is not a power of two.
 */
void *heap_allocate_aligned(heap_t *heap, size_t size, size_t alignment);

/**
 * heap_resize() - Grow or shrink a block without moving it.
 * @heap: The heap that the block came from.
 * @ptr:  The address of the block.
 * @size: The new size, which must be above 0. It is rounded up to a multiple of
 *        8.
 *
 * A block can grow only into a free block directly after it. This call never
 * makes the heap itself grow.
 *
 * Context: Takes O(log n) time.
 * Return: 0 on success. On failure, -1 with EINVAL if an argument is invalid,
 * or with ENOMEM if there is no room.
 */
int heap_resize(heap_t *heap, void *ptr, size_t size);

/**
 * heap_free() - Free a block, and merge it with its free neighbours.
 * @heap: The heap that the block came from.
 * @ptr:  The address that heap_allocate() returned.
 *
 * Context: Takes O(log n) time. It needs no memory, so it works even when
 * memory has run out.
 * Return: 0, or -1 with EINVAL if @ptr is not the start of an allocated block.
 */
int heap_free(heap_t *heap, void *ptr);

/**
 * heap_defer_coalescing() - Choose whether freed blocks are merged at once.
 * @heap:  The heap.
 * @defer: If true, freed blocks stay unmerged until you call
 *         heap_merge_free_blocks(). If false, the heap merges its free blocks
 *         now, and from then on merges each block when it is freed.
 */
int heap_defer_coalescing(heap_t *heap, bool defer);

/**
 * heap_merge_free_blocks() - Merge all free blocks that are neighbours.
 * @heap: The heap.
 *
 * Context: Takes O(n) time, plus O(log n) for each merge.
 * Return: The number of merges, or -1 with EINVAL.
 */
int heap_merge_free_blocks(heap_t *heap);

/**
 * heap_trim() - Return free pages and empty regions to the kernel.
 * @heap: The heap. It always keeps at least one region.
 *
 * Context: Takes O(n) time.
 * Return: The number of bytes returned to the kernel. Bytes that were never
 * allocated are not counted.
 */
size_t heap_trim(heap_t *heap);

/**
 * heap_find_block() - Describe the block that contains an address.
 * @heap: The heap.
 * @addr: Any address. Its block may be free or allocated.
 * @out:  Receives a copy of the block's record.
 *
 * Context: Takes O(log n) time.
 * Return: 0, or -1 with ENOENT if no block contains @addr.
 */
int heap_find_block(heap_t *heap, const void *addr, heap_block_info_t *out);

/**
 * heap_find_free_block() - Describe the block that heap_allocate() would take.
 * @heap: The heap.
 * @size: The size of the request, in bytes.
 * @out:  Receives a copy of the block's record.
 *
 * Context: Takes O(log n) time.
 * Return: 0 on success. On failure, -1 with EINVAL if @size is 0, or with
 * ENOENT if the heap would have to grow.
 */
int heap_find_free_block(heap_t *heap, size_t size, heap_block_info_t *out);

/*
 * heap_walk() calls a visitor for each block. The visitor returns true to
 * continue, or false to stop. It must not call fork(), or use any heap.
 */
typedef bool (*heap_visitor_t)(const heap_block_info_t *block, void *context);

/**
 * heap_walk() - Call a function for each block, in address order.
 * @heap:    The heap.
 * @visit:   The function. The heap holds its mutex during each call.
 * @context: Any pointer. The heap passes it to @visit.
 */
int heap_walk(heap_t *heap, heap_visitor_t visit, void *context);

/**
 * heap_get_stats() - Read the heap's totals.
 * @heap: The heap.
 * @out:  Receives the totals.
 *
 * Context: Takes O(1) time.
 */
int heap_get_stats(heap_t *heap, heap_stats_t *out);

/**
 * heap_verify() - Check that the heap is consistent.
 * @heap: The heap.
 *
 * The function checks these invariants:
 *
 * - Each block has a higher address than the block before it.
 * - The blocks cover each region, with no gaps and no overlaps.
 * - No two free blocks of a region are neighbours, unless merging is deferred.
 * - The list's links, the counts and the totals agree with each other.
 * - The search trees are valid, and hold exactly the blocks of the list.
 *
 * Context: Takes O(n) time.
 * Return: 0 if the heap is consistent. Otherwise the function prints a line on
 * standard error, which names the invariant and the block that breaks it, and
 * returns -1 with EFAULT.
 */
int heap_verify(heap_t *heap);

/**
 * heap_dump() - Print the totals, and one line for each region and block.
 * @heap: The heap.
 * @fd:   The file descriptor to write to.
 */
void heap_dump(heap_t *heap, int fd);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_HEAP_H */
