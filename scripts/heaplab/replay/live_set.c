/*
 * Keeps the live blocks sorted by address, to find those that overlap.
 *
 * It is a treap: a search tree that stays shallow because each node has a
 * pseudo-random priority. It shares no code with the heap that it checks.
 */
#include "live_set.h"

#include "lib/random.h"
#include "trace/trace.h"

static bool outranks(uint32_t slot, uint32_t other)
{
	return hash64(slot) > hash64(other);
}

static uint32_t *link_towards(struct live_block *from, const char *address)
{
	return (uintptr_t)address < (uintptr_t)from->start ? &from->left
							   : &from->right;
}

static bool overlap(const struct live_block *a, const struct live_block *b)
{
	return (uintptr_t)a->start - (uintptr_t)b->start < b->size ||
	       (uintptr_t)b->start - (uintptr_t)a->start < a->size;
}

/* Deals the subtree @at into the two children of @block. */
static void split(struct live_block *blocks, uint32_t at,
		  struct live_block *block)
{
	uint32_t *lower = &block->left, *higher = &block->right;

	while (at != NULL_SLOT) {
		uint32_t *next = link_towards(&blocks[at], block->start);

		if (next == &blocks[at].right) {
			*lower = at;
			lower = next;
		} else {
			*higher = at;
			higher = next;
		}
		at = *next;
	}
	*lower = *higher = NULL_SLOT;
}

const struct live_block *live_set_add(struct live_set *set, uint32_t slot)
{
	struct live_block *blocks = set->blocks, *block = &blocks[slot];
	uint32_t *link = &set->root;

	/* The search passes both neighbours, and only they can be hit first. */
	for (uint32_t at = set->root; at != NULL_SLOT;
	     at = *link_towards(&blocks[at], block->start))
		if (overlap(block, &blocks[at]))
			return &blocks[at];

	while (*link != NULL_SLOT && outranks(*link, slot))
		link = link_towards(&blocks[*link], block->start);
	split(blocks, *link, block);
	*link = slot;
	set->count++;
	return NULL;
}

void live_set_remove(struct live_set *set, uint32_t slot)
{
	struct live_block *blocks = set->blocks;
	uint32_t lower = blocks[slot].left, higher = blocks[slot].right;
	uint32_t *link = &set->root;

	while (*link != slot)
		link = link_towards(&blocks[*link], blocks[slot].start);

	/* Zip its two subtrees together in its place. */
	while (lower != NULL_SLOT && higher != NULL_SLOT) {
		if (outranks(lower, higher)) {
			*link = lower;
			link = &blocks[lower].right;
			lower = *link;
		} else {
			*link = higher;
			link = &blocks[higher].left;
			higher = *link;
		}
	}
	*link = lower != NULL_SLOT ? lower : higher;
	set->count--;
}
