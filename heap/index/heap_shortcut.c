/*
 * Shortcuts from a pointer to its block, for heaps too large for the cache.
 *
 * With a million blocks, most steps down the address tree wait for memory. A
 * hash table finds the block after two such waits. It is only a cache: a slot
 * holds the last allocated block that hashed to it, and the tree finds the
 * rest. So a collision, or no memory for the table, costs nothing but time.
 */
#include "heap/heap_internal.h"
#include "vmalloc.h"

#define SLOTS_PER_BLOCK 2

static mem_block_t **slot_of(const struct heap_shortcuts *table,
			     const void *ptr)
{
	uint64_t hash = (uintptr_t)ptr * HASH_MULTIPLIER;

	return &table->slots[hash >> (64 - ilog2(table->slot_count))];
}

size_t heap_shortcut_bytes(const heap_t *heap)
{
	return heap->shortcuts.slot_count * sizeof(mem_block_t *);
}

void heap_shortcut_drop_all(heap_t *heap)
{
	if (heap->shortcuts.slots)
		vmfree(heap->shortcuts.slots, heap_shortcut_bytes(heap));
	heap->shortcuts = (struct heap_shortcuts){ 0 };
}

/* O(n), but only after the number of blocks has doubled or halved. */
static void rebuild(heap_t *heap)
{
	struct heap_shortcuts *table = &heap->shortcuts;
	int saved_errno = errno;
	size_t slot_count;

	heap_shortcut_drop_all(heap);
	if (heap->block_count < HEAP_SHORTCUTS_FROM)
		return;

	table->outgrown_at = (size_t)2 << ilog2(heap->block_count);
	slot_count = SLOTS_PER_BLOCK * table->outgrown_at;
	table->slots = vmalloc(NULL, slot_count * sizeof(mem_block_t *));
	errno = saved_errno;
	if (!table->slots)
		return;

	table->slot_count = slot_count;
	for_each_block(block, heap) {
		if (block->state == MEM_ALLOCATED)
			*slot_of(table, block->start_addr) = block;
	}
}

void heap_shortcut_add(heap_t *heap, mem_block_t *block)
{
	const struct heap_shortcuts *table = &heap->shortcuts;

	/* Rebuilding would stall all the threads that share layer 4's heap. */
	if (heap->is_backend)
		return;
	if (heap->block_count >=
	    max_size(table->outgrown_at, HEAP_SHORTCUTS_FROM))
		rebuild(heap);
	else if (table->slots)
		*slot_of(table, block->start_addr) = block;
}

mem_block_t *heap_shortcut_find(const heap_t *heap, const void *ptr)
{
	mem_block_t *block;

	if (!heap->shortcuts.slots)
		return NULL;

	block = *slot_of(&heap->shortcuts, ptr);
	return block && block->start_addr == ptr ? block : NULL;
}

void heap_shortcut_remove(heap_t *heap, const mem_block_t *block)
{
	if (heap_shortcut_find(heap, block->start_addr))
		*slot_of(&heap->shortcuts, block->start_addr) = NULL;
}

void heap_shortcut_trim(heap_t *heap)
{
	if (heap->block_count < heap->shortcuts.outgrown_at / 4)
		rebuild(heap);
}
