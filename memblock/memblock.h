/*
 * Layer 2: records that describe blocks of memory, and functions that split and
 * merge the blocks.
 *
 * A record is stored apart from the block that it describes. So a program that
 * writes past the end of its block cannot damage the record. This layer never
 * reads or writes a block's memory.
 *
 * Every call takes O(1) time, unless it has to map or release the pages that
 * hold the records. Any thread may call these functions, but two threads must
 * not work on the same list at the same time. A call with invalid arguments
 * changes nothing.
 *
 * In the comments below, @size means the parameter or field named size. "With
 * EINVAL" means that the function sets errno to EINVAL.
 */
#ifndef MYALLOC_MEMBLOCK_H
#define MYALLOC_MEMBLOCK_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Every block's address and size are multiples of this. */
#define MEM_BLOCK_ALIGNMENT 8

typedef enum mem_state {
	MEM_FREE,
	MEM_ALLOCATED
} mem_state_t;

/**
 * typedef mem_block_t - The record of one block, in a list in address order.
 * @start_addr: The address of the block's first byte.
 * @size:       The block's length in bytes. It is never 0.
 * @state:      MEM_FREE or MEM_ALLOCATED.
 * @prev:       The record of the previous block, or NULL if there is none.
 * @next:       The record of the next block, or NULL if there is none.
 *
 *   records   [ A ] <-----> [ B ] <-----------> [ C ]
 *               |             |                   |
 *   memory      |<- A.size ->|<---- B.size ----->|<- C.size ->|
 */
typedef struct mem_block {
	void *start_addr;
	size_t size;
	mem_state_t state;
	struct mem_block *prev;
	struct mem_block *next;
} mem_block_t;

/**
 * mem_block_create() - Make the record of a block that is not in any list.
 * @start_addr: The block's address. It must be a multiple of 8, and not NULL.
 * @size:       The block's size. It must be a multiple of 8, and not 0. The sum
 *              of @start_addr and @size must not overflow.
 * @state:      MEM_FREE or MEM_ALLOCATED.
 *
 * Return: The record. On failure, NULL with EINVAL if an argument is invalid,
 * or with ENOMEM if there is no memory for the record.
 */
mem_block_t *mem_block_create(void *start_addr, size_t size, mem_state_t state);

/**
 * mem_block_destroy() - Remove a record from its list, and free the record.
 * @block: A record from mem_block_create() or mem_block_split(). If it is NULL,
 *         the function does nothing.
 */
void mem_block_destroy(mem_block_t *block);

/**
 * mem_block_split() - Cut a free block in two.
 * @block: A free block, whose record was made by this layer. It keeps its first
 *         @size bytes.
 * @size:  The new size of @block. It must be a multiple of 8, above 0, and less
 *         than the block's current size.
 *
 * The remaining bytes become a new free block, which follows @block in the
 * list.
 *
 * Return: The new block. On failure, NULL with EINVAL if an argument is
 * invalid, or with ENOMEM if there is no memory for the new record.
 */
mem_block_t *mem_block_split(mem_block_t *block, size_t size);

/**
 * mem_block_merge() - Join two free blocks that touch in memory.
 * @a: The block with the lower address. It grows to cover @b.
 * @b: The block that starts where @a ends. Its record is freed.
 *
 * Usually @b directly follows @a in a list. It is also valid for @a to be the
 * last block of one list, and @b the first block of another. The two lists then
 * become one.
 *
 * Return: @a, or NULL with EINVAL if the blocks do not meet these conditions.
 */
mem_block_t *mem_block_merge(mem_block_t *a, mem_block_t *b);

/**
 * mem_block_contains() - Test whether an address is inside a block.
 * @block: A block, or NULL.
 * @addr:  Any address.
 *
 * Return: True if @addr is the address of one of the block's bytes. The result
 * is false if @block is NULL.
 */
bool mem_block_contains(const mem_block_t *block, const void *addr);

/**
 * mem_block_verify() - Check one record, and its links to its neighbours.
 * @block: The record.
 *
 * The record is invalid if one of its fields has a value that
 * mem_block_create() would refuse. It is also invalid if a neighbour does not
 * link back to it, overlaps it, or is out of address order.
 *
 * Return: 0 if the record is valid, or -1 with EINVAL if it is not.
 */
int mem_block_verify(const mem_block_t *block);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_MEMBLOCK_H */
