/* Making, splitting, merging and checking block records. */
#include "memblock_record.h"

static bool is_valid(const void *start_addr, size_t size, mem_state_t state)
{
	uintptr_t start = (uintptr_t)start_addr;

	return start && size && size <= UINTPTR_MAX - start &&
	       is_aligned(start | size, MEM_BLOCK_ALIGNMENT) &&
	       (state == MEM_FREE || state == MEM_ALLOCATED);
}

static bool is_free(const mem_block_t *block)
{
	return block && block->state == MEM_FREE;
}

void mem_block_link(mem_block_t *a, mem_block_t *b)
{
	if (a)
		a->next = b;
	if (b)
		b->prev = a;
}

mem_block_t *mem_block_create_in(struct vm_pool *pool, void *start_addr,
				 size_t size, mem_state_t state)
{
	mem_block_t *block;

	if (!is_valid(start_addr, size, state))
		return fail_null(EINVAL);

	block = mem_block_record_alloc(pool);
	if (block)
		*block = (mem_block_t){ start_addr, size, state, NULL, NULL };
	return block;
}

mem_block_t *mem_block_create(void *start_addr, size_t size, mem_state_t state)
{
	return mem_block_create_in(mem_block_shared_pool(), start_addr, size,
				   state);
}

void mem_block_destroy(mem_block_t *block)
{
	if (!block)
		return;

	mem_block_link(block->prev, block->next);
	mem_block_record_free(block);
}

/*
 *   before   |<------------- block ------------->|
 *   after    |<- block: size ->|<----- rest ---->|
 */
mem_block_t *mem_block_split(mem_block_t *block, size_t size)
{
	mem_block_t *rest;

	if (!is_free(block) || !size || size >= block->size ||
	    !is_aligned(size, MEM_BLOCK_ALIGNMENT))
		return fail_null(EINVAL);

	/* This is the only step that can fail, so do it before any change. */
	rest = mem_block_create_in(vm_pool_of(block),
				   (char *)block->start_addr + size,
				   block->size - size, MEM_FREE);
	if (!rest)
		return NULL;

	block->size = size;
	mem_block_link(rest, block->next);
	mem_block_link(block, rest);
	return rest;
}

/*
 *   before   |<------ a ------>|<------ b ------>|
 *   after    |<--------------- a --------------->|
 */
mem_block_t *mem_block_merge(mem_block_t *a, mem_block_t *b)
{
	if (!is_free(a) || !is_free(b) || mem_block_end(a) != b->start_addr)
		return fail_null(EINVAL);

	/* Refuse if the merge would disconnect another block from its list. */
	if (a->next != b && (a->next || b->prev))
		return fail_null(EINVAL);

	a->size += b->size;
	mem_block_link(a, b->next);
	mem_block_record_free(b);
	return a;
}

bool mem_block_contains(const mem_block_t *block, const void *addr)
{
	return block && range_holds(block->start_addr, block->size, addr);
}

static bool are_neighbours(const mem_block_t *a, const mem_block_t *b)
{
	uintptr_t a_start = (uintptr_t)a->start_addr;
	uintptr_t b_start = (uintptr_t)b->start_addr;

	return a->next == b && b->prev == a && a_start < b_start &&
	       a->size <= b_start - a_start;
}

int mem_block_verify(const mem_block_t *block)
{
	if (!block || !is_valid(block->start_addr, block->size, block->state))
		return fail(EINVAL);
	if (block->prev && !are_neighbours(block->prev, block))
		return fail(EINVAL);
	if (block->next && !are_neighbours(block, block->next))
		return fail(EINVAL);
	return 0;
}
