/*
 * Red-black trees whose nodes sit inside the things they order.
 *
 * The tree knows nothing of keys. Its user walks down from the root to find a
 * node or an empty place, and the tree does the balancing. It has no lock and
 * allocates nothing. Every call is O(log n) unless it says otherwise.
 */
#ifndef VM_RBTREE_H
#define VM_RBTREE_H

#include "vm_util.h"

/* Indexes into child[], so that "!side" is the other side. */
#define VM_RB_LEFT 0
#define VM_RB_RIGHT 1

/* Nodes are aligned, so the parent's address has a bit to spare. */
#define VM_RB_BLACK ((uintptr_t)1)

struct vm_rb_node {
	uintptr_t parent_and_colour; /* 0 while the node is in no tree */
	struct vm_rb_node *child[2];
};

/**
 * struct vm_rb_tree - A tree. All zeroes is an empty one with no summaries.
 * @root:    The top node, or NULL.
 * @augment: NULL, or a function that recomputes a node's summary of its subtree
 *           from the node and its children's summaries, and says whether it
 *           changed. The tree calls it wherever its shape changes.
 */
struct vm_rb_tree {
	struct vm_rb_node *root;
	bool (*augment)(const struct vm_rb_tree *tree, struct vm_rb_node *node);
};

#define vm_rb_entry(node, type, member) container_of(node, type, member)

static inline struct vm_rb_node *vm_rb_parent(const struct vm_rb_node *node)
{
	return (struct vm_rb_node *)(node->parent_and_colour & ~VM_RB_BLACK);
}

/* Mark a new node as being in no tree. Erasing or replacing one does so too. */
static inline void vm_rb_clear(struct vm_rb_node *node)
{
	node->parent_and_colour = 0;
}

static inline bool vm_rb_is_linked(const struct vm_rb_node *node)
{
	return node->parent_and_colour;
}

/* Put @node in the empty place @parent->child[@side], or else at the root. */
void vm_rb_insert(struct vm_rb_tree *tree, struct vm_rb_node *node,
		  struct vm_rb_node *parent, int side);

/* Put @node just after @prev in the order, or first if @prev is NULL. */
void vm_rb_insert_after(struct vm_rb_tree *tree, struct vm_rb_node *node,
			struct vm_rb_node *prev);

void vm_rb_erase(struct vm_rb_tree *tree, struct vm_rb_node *node);

/* Give @heir the place of @node, in O(1). Summaries need vm_rb_propagate(). */
void vm_rb_replace(struct vm_rb_tree *tree, struct vm_rb_node *node,
		   struct vm_rb_node *heir);

/* Update the summaries from @node up, after a change to what it contributes. */
void vm_rb_propagate(const struct vm_rb_tree *tree, struct vm_rb_node *node);

/* In-order steps. Each gives NULL when there is no such node. */
struct vm_rb_node *vm_rb_first(const struct vm_rb_tree *tree);
struct vm_rb_node *vm_rb_last(const struct vm_rb_tree *tree);
struct vm_rb_node *vm_rb_next(const struct vm_rb_node *node);
struct vm_rb_node *vm_rb_prev(const struct vm_rb_node *node);

/*
 * Check the links and the colours, in O(n). Returns NULL if they are sound, or
 * else what is wrong with the node that it stores in @culprit.
 */
const char *vm_rb_check(const struct vm_rb_tree *tree,
			const struct vm_rb_node **culprit);

#endif /* VM_RBTREE_H */
