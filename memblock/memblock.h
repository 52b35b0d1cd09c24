/*
 * Layer 2: records that describe blocks of memory, and split and merge.
 *
 * A record lives apart from the memory it describes, so an overrun cannot
 * damage it. This layer never reads or writes that memory.
 *
 * Every call is O(1), but for mapping or giving back the pages that hold the
 * records. It is safe from any thread, as long as no two threads work on one
 * list at the same time. A broken precondition changes nothing.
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
 * typedef mem_block_t - One block, in a list in address order.
 * @start_addr: Its first byte.
 * @size:       Its length in bytes; never 0.
 * @state:      Whether it is handed out.
 * @prev:       The block before it, or NULL.
 * @next:       The block after it, or NULL.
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
 * mem_block_create() - Make a record that is in no list.
 * @start_addr: Not NULL; a multiple of 8.
 * @size:       Not 0; a multiple of 8; the block must not wrap around.
 * @state:      MEM_FREE or MEM_ALLOCATED.
 *
 * Return: The record, or NULL with EINVAL or ENOMEM.
 */
mem_block_t *mem_block_create(void *start_addr, size_t size, mem_state_t state);

/**
 * mem_block_destroy() - Unlink a record from its neighbours and release it.
 * @block: From mem_block_create() or mem_block_split(); NULL does nothing.
 */
void mem_block_destroy(mem_block_t *block);

/**
 * mem_block_split() - Cut a free block in two.
 * @block: A free block whose record this layer made. It keeps the front.
 * @size:  The front's size: a multiple of 8, above 0 and below @block's size.
 *
 * Return: The new free block, linked in after @block; or NULL with EINVAL or
 * ENOMEM.
 */
mem_block_t *mem_block_split(mem_block_t *block, size_t size);

/**
 * mem_block_merge() - Join two free blocks that touch.
 * @a: The front block. It grows.
 * @b: The block that starts where @a ends. Its record is destroyed.
 *
 * The two are neighbours in a list, or else @a ends one list and @b starts
 * another, and the lists become one.
 *
 * Return: @a, or NULL with EINVAL.
 */
mem_block_t *mem_block_merge(mem_block_t *a, mem_block_t *b);

/**
 * mem_block_contains() - Is @addr one of @block's bytes?
 * @block: A block, or NULL, which contains nothing.
 * @addr:  Any address.
 */
bool mem_block_contains(const mem_block_t *block, const void *addr);

/**
 * mem_block_verify() - Check one record, and its links to its neighbours.
 * @block: The record.
 *
 * Return: 0, or -1 with EINVAL if a field is out of range, or a neighbour does
 * not link back, overlaps it or is out of address order.
 */
int mem_block_verify(const mem_block_t *block);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_MEMBLOCK_H */
