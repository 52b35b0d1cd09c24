/*
 * Finding the first, best or worst fit in O(log n), in the tree of free blocks.
 *
 * The tree holds the free blocks in the order that the strategy prefers them,
 * so under every strategy the answer is the leftmost block that has room. Each
 * node knows the most room in its subtree, so the search never takes a wrong
 * turn. First fit for 40 bytes, with each node as size/largest:
 *
 *                  16/64          24/48 promises room: go left
 *                 /     \
 *             24/48     64/64     neither 8/8 nor 24 itself has it: go right
 *             /   \
 *           8/8   48/48           this one
 *
 * A large block may have no room at an alignment, so "largest" alone would send
 * an aligned search down many dead ends. Hence a figure for each alignment.
 */
#include <endian.h>
#include <string.h>

#include "heap/heap_internal.h"

/* An alignment of 8 or less skips nothing, so it needs no shortfall. */
#define NO_SLOT (-1)

struct request {
	size_t size, alignment;
	int slot;
};

static size_t slot_alignment(int slot)
{
	return (size_t)1 << (slot + MIN_ALIGNMENT_SHIFT);
}

/* Room at a huge alignment is room at the largest that we keep, too. */
static int slot_for(size_t alignment)
{
	if (alignment < slot_alignment(0))
		return NO_SLOT;
	return (int)min_size(ilog2(alignment) - MIN_ALIGNMENT_SHIFT,
			     ALIGNMENT_SLOTS - 1);
}

/* The summary of the subtree at @node, which may be empty. */
static const struct heap_summary *summary_at(const struct vm_rb_node *node)
{
	static const struct heap_summary nothing;

	return node ? &free_record_at(node)->summary : &nothing;
}

/* The slots are packed one after another: 1 bit, 2 bits, 3 bits ... */
static int first_bit(int slot)
{
	return slot * (slot + 1) / 2;
}

static uint32_t shortfall_of(const struct heap_summary *summary, int slot)
{
	uint32_t word;

	memcpy(&word, &summary->shortfall[first_bit(slot) / 8], sizeof(word));
	return le32toh(word) >> first_bit(slot) % 8 & ((2u << slot) - 1);
}

/* Returns whether that changed it. */
static bool set_shortfall(struct heap_summary *summary, int slot, size_t value)
{
	uint8_t *bytes = &summary->shortfall[first_bit(slot) / 8];
	uint32_t change = shortfall_of(summary, slot) ^ (uint32_t)value;
	uint32_t word;

	memcpy(&word, bytes, sizeof(word));
	word ^= htole32(change << first_bit(slot) % 8);
	memcpy(bytes, &word, sizeof(word));
	return change;
}

static size_t most_room(const struct heap_summary *summary, int slot)
{
	if (slot == NO_SLOT)
		return summary->largest;
	return summary->largest -
	       (size_t)shortfall_of(summary, slot) * MEM_BLOCK_ALIGNMENT;
}

/* Work out @record's summary in @out. Returns whether that changed @out. */
static ALWAYS_INLINE bool summarise(const heap_t *heap,
				    const struct heap_record *record,
				    struct heap_summary *out)
{
	const struct vm_rb_node *node = &record->by_preference;
	const struct heap_summary *left = summary_at(node->child[VM_RB_LEFT]);
	const struct heap_summary *right = summary_at(node->child[VM_RB_RIGHT]);
	size_t largest = max_size(record->block.size,
				  max_size(left->largest, right->largest));
	bool changed = out->largest != largest;

	out->largest = largest;
	for (unsigned int todo = heap->slots_in_use; todo; todo &= todo - 1) {
		int slot = __builtin_ctz(todo);
		size_t room = block_room(&record->block, slot_alignment(slot));

		room = max_size(room, most_room(left, slot));
		room = max_size(room, most_room(right, slot));
		changed |= set_shortfall(
			out, slot, (largest - room) / MEM_BLOCK_ALIGNMENT);
	}
	return changed;
}

static bool augment(const struct vm_rb_tree *tree, struct vm_rb_node *node)
{
	struct heap_record *record = free_record_at(node);

	return summarise(container_of(tree, heap_t, free_tree), record,
			 &record->summary);
}

bool heap_summary_is_current(const heap_t *heap,
			     const struct heap_record *record)
{
	struct heap_summary copy = record->summary;

	return !summarise(heap, record, &copy);
}

bool heap_prefers(const heap_t *heap, const mem_block_t *a,
		  const mem_block_t *b)
{
	if (heap->strategy == HEAP_FIRST_FIT || a->size == b->size)
		return (uintptr_t)a->start_addr < (uintptr_t)b->start_addr;
	if (heap->strategy == HEAP_BEST_FIT)
		return a->size < b->size;
	return a->size > b->size;
}

/* One child is the next step down; the other is read on the way back up. */
static ALWAYS_INLINE void prefetch_children(const struct vm_rb_node *node)
{
	for (int side = VM_RB_LEFT; side <= VM_RB_RIGHT; side++) {
		if (node->child[side])
			prefetch_record(
				&free_record_at(node->child[side])->block);
	}
}

void heap_free_tree_init(heap_t *heap)
{
	heap->free_tree = (struct vm_rb_tree){ .augment = augment };
	heap->free_block_count = 0;
}

void heap_free_tree_insert(heap_t *heap, mem_block_t *block)
{
	struct vm_rb_node *at = heap->free_tree.root, *parent = NULL;
	int side = VM_RB_LEFT;

	for (; at; at = at->child[side]) {
		prefetch_children(at);
		parent = at;
		side = heap_prefers(heap, &free_record_at(at)->block, block);
	}
	vm_rb_insert(&heap->free_tree, &record_of(block)->by_preference, parent,
		     side);
	heap->free_block_count++;
}

void heap_free_tree_erase(heap_t *heap, mem_block_t *block)
{
	vm_rb_erase(&heap->free_tree, &record_of(block)->by_preference);
	heap->free_block_count--;
}

static bool keeps_its_place(const heap_t *heap, const mem_block_t *block)
{
	const struct vm_rb_node *node = &record_of(block)->by_preference;
	const struct vm_rb_node *prev, *next;

	/* Blocks do not overlap, so a moving edge passes no other block. */
	if (heap->strategy == HEAP_FIRST_FIT)
		return true;

	prev = vm_rb_prev(node);
	if (prev && heap_prefers(heap, block, &free_record_at(prev)->block))
		return false;
	next = vm_rb_next(node);
	return !next || heap_prefers(heap, block, &free_record_at(next)->block);
}

void heap_free_tree_update(heap_t *heap, mem_block_t *block)
{
	if (keeps_its_place(heap, block))
		vm_rb_propagate(&heap->free_tree,
				&record_of(block)->by_preference);
	else
		heap_free_tree_erase(heap, block);
}

void heap_free_tree_rebuild(heap_t *heap)
{
	heap_free_tree_init(heap);
	for_each_block(block, heap) {
		if (block->state == MEM_FREE)
			heap_free_tree_insert(heap, block);
	}
}

static void summarise_subtree(heap_t *heap, struct vm_rb_node *node)
{
	if (!node)
		return;

	summarise_subtree(heap, node->child[VM_RB_LEFT]);
	summarise_subtree(heap, node->child[VM_RB_RIGHT]);
	augment(&heap->free_tree, node);
}

/* A heap pays to keep up only the alignments that it has been asked for. */
static void start_using_slot(heap_t *heap, int slot)
{
	if (slot == NO_SLOT || heap->slots_in_use & 1u << slot)
		return;

	heap->slots_in_use |= 1u << slot;
	summarise_subtree(heap, heap->free_tree.root);
}

/*
 * Up to 32 MiB the summaries are exact, so a subtree that is entered holds the
 * answer. Above that it may not, and the search carries on to the right.
 */
static mem_block_t *leftmost_fit(heap_t *heap, const struct vm_rb_node *node,
				 const struct request *request)
{
	for (; node; node = node->child[VM_RB_RIGHT]) {
		struct heap_record *record = free_record_at(node);
		mem_block_t *found;

		heap->search_steps++;
		prefetch_children(node);
		if (most_room(&record->summary, request->slot) < request->size)
			break;

		found = leftmost_fit(heap, node->child[VM_RB_LEFT], request);
		if (found)
			return found;
		if (block_room(&record->block, request->alignment) >=
		    request->size)
			return &record->block;
	}
	return NULL;
}

mem_block_t *heap_free_tree_search(heap_t *heap, size_t size, size_t alignment)
{
	struct request request = { size, alignment, slot_for(alignment) };

	start_using_slot(heap, request.slot);
	return leftmost_fit(heap, heap->free_tree.root, &request);
}
