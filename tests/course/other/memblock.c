/* The memblock lab, solved another way. kit.py puts these in the starter. */
#include "memblock_record.h"

static bool fields_are_sound(const mem_block_t *block)
{
	uintptr_t start = (uintptr_t)block->start_addr;

	if (block->state != MEM_FREE && block->state != MEM_ALLOCATED)
		return false;
	return start && start % 8 == 0 && block->size % 8 == 0 &&
	       start + block->size > start;
}

mem_block_t *mem_block_create_in(struct vm_pool *pool, void *start_addr,
				 size_t size, mem_state_t state)
{
	mem_block_t wanted = { start_addr, size, state, NULL, NULL }, *block;

	if (!fields_are_sound(&wanted)) {
		errno = EINVAL;
		return NULL;
	}
	block = mem_block_record_alloc(pool);
	if (!block)
		return NULL;
	*block = wanted;
	return block;
}

void mem_block_link(mem_block_t *a, mem_block_t *b)
{
	mem_block_t nowhere = { 0 };

	(b ? b : &nowhere)->prev = a;
	(a ? a : &nowhere)->next = b;
}

void mem_block_destroy(mem_block_t *block)
{
	if (block && block->next)
		block->next->prev = block->prev;
	if (block && block->prev)
		block->prev->next = block->next;
	if (block)
		mem_block_record_free(block);
}

mem_block_t *mem_block_split(mem_block_t *block, size_t size)
{
	mem_block_t *back;

	errno = EINVAL;
	if (!block || block->state || size % 8 || size - 1 >= block->size - 1)
		return NULL;
	back = mem_block_record_alloc(vm_pool_of(block));
	if (!back)
		return NULL;

	*back = *block;
	back->start_addr = (char *)block->start_addr + size;
	back->size -= size;
	back->prev = block;
	if (back->next)
		back->next->prev = back;
	block->next = back;
	block->size = size;
	return back;
}

mem_block_t *mem_block_merge(mem_block_t *a, mem_block_t *b)
{
	if (!a || !b || a->state || b->state ||
	    (uintptr_t)b->start_addr - (uintptr_t)a->start_addr != a->size)
		return fail_null(EINVAL);
	if (!a->next && !b->prev)
		b->prev = a;
	if (b->prev != a)
		return fail_null(EINVAL);

	a->size += b->size;
	mem_block_destroy(b);
	return a;
}

bool mem_block_contains(const mem_block_t *block, const void *addr)
{
	return block && (uintptr_t)addr >= (uintptr_t)block->start_addr &&
	       (uintptr_t)addr < (uintptr_t)mem_block_end(block);
}

int mem_block_verify(const mem_block_t *block)
{
	bool sound = block && fields_are_sound(block);

	if (sound && block->prev)
		sound = block->prev->next == block &&
			mem_block_end(block->prev) <= (char *)block->start_addr;
	if (sound && block->next)
		sound = block->next->prev == block &&
			mem_block_end(block) <= (char *)block->next->start_addr;
	return sound ? 0 : fail(EINVAL);
}
