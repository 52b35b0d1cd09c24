/* The red-black tree, with a summary that any missed update would spoil. */
#include "tests/support/testing.h"
#include "vmalloc/lib/vm_rbtree.h"

#define ITEMS 200

struct item {
	struct vm_rb_node node;
	size_t weight, heaviest;
};

/* An item's key is its index, so address order is key order. */
static struct item items[ITEMS];
static struct vm_rb_tree tree;
static size_t augment_calls;

static struct item *item_at(const struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct item, node);
}

static size_t heaviest_from(const struct vm_rb_node *node)
{
	size_t heaviest = item_at(node)->weight;

	for (int side = VM_RB_LEFT; side <= VM_RB_RIGHT; side++) {
		if (node->child[side])
			heaviest = max_size(
				heaviest, item_at(node->child[side])->heaviest);
	}
	return heaviest;
}

static bool augment(const struct vm_rb_tree *owner, struct vm_rb_node *node)
{
	size_t before = item_at(node)->heaviest;

	(void)owner;
	augment_calls++;
	item_at(node)->heaviest = heaviest_from(node);
	return item_at(node)->heaviest != before;
}

static bool is_in(size_t i)
{
	return vm_rb_is_linked(&items[i].node);
}

static void insert(size_t i)
{
	struct vm_rb_node *prev = NULL;

	for (size_t j = 0; j < i; j++) {
		if (is_in(j))
			prev = &items[j].node;
	}
	vm_rb_insert_after(&tree, &items[i].node, prev);
}

static void expect_sound(void)
{
	const struct vm_rb_node *node, *prev = NULL;
	const char *fault = vm_rb_check(&tree, &node);

	expect(!fault, "a node %s", fault);
	node = vm_rb_first(&tree);
	for (size_t i = 0; i < ITEMS; i++) {
		if (!is_in(i))
			continue;
		expect(node == &items[i].node, "item %zu is out of place", i);
		expect(vm_rb_prev(node) == prev, "item %zu has a wrong prev",
		       i);
		if (tree.augment)
			expect_size(items[i].heaviest, heaviest_from(node));
		prev = node;
		node = vm_rb_next(node);
	}
	expect(!node && vm_rb_last(&tree) == prev, "the tree ends wrongly");
}

static void change_at_random(struct rng *rng)
{
	size_t i = rng_below(rng, ITEMS - 1);

	if (!is_in(i)) {
		items[i].weight = rng_below(rng, 1000);
		insert(i);
	} else if (rng_one_in(rng, 4)) {
		items[i].weight = rng_below(rng, 1000);
		vm_rb_propagate(&tree, &items[i].node);
	} else if (!is_in(i + 1) && rng_one_in(rng, 3)) {
		vm_rb_replace(&tree, &items[i].node, &items[i + 1].node);
		vm_rb_propagate(&tree, &items[i + 1].node);
		expect(!is_in(i) && is_in(i + 1), "the heir should take over");
	} else {
		vm_rb_erase(&tree, &items[i].node);
		expect(!is_in(i), "an erased node should be marked as such");
	}
}

TEST(random_changes_keep_order_balance_and_summaries, REPEAT(2))
{
	struct rng rng = rng_for(0);

	tree.augment = _i ? augment : NULL;
	for (size_t step = 0; step < test_rounds(20000); step++) {
		expect_sound();
		change_at_random(&rng);
	}
	while (tree.root) {
		vm_rb_erase(&tree, tree.root);
		expect_sound();
	}
}

static size_t height(const struct vm_rb_node *node)
{
	if (!node)
		return 0;
	return 1 + max_size(height(node->child[VM_RB_LEFT]),
			    height(node->child[VM_RB_RIGHT]));
}

TEST(sorted_insertions_leave_the_tree_shallow, REPEAT(2))
{
	for (size_t i = 0; i < ITEMS; i++)
		insert(_i ? i : ITEMS - 1 - i);
	ck_assert_uint_le(height(tree.root), 2 * (ilog2(ITEMS) + 1));
}

TEST(propagation_stops_where_nothing_changes)
{
	tree.augment = augment;
	for (size_t i = 0; i < ITEMS; i++)
		insert(i);

	augment_calls = 0;
	vm_rb_propagate(&tree, vm_rb_last(&tree));
	expect_size(augment_calls, 2);
}

static void expect_fault(size_t culprit, const char *words)
{
	const struct vm_rb_node *node;
	const char *fault = vm_rb_check(&tree, &node);

	expect(fault, "expected a node that %s", words);
	expect_contains(fault, words);
	ck_assert_ptr_eq(node, &items[culprit].node);
}

/* Black 1 over black 0 and black 2, which has the red child 3. */
TEST(check_names_each_broken_rule)
{
	for (size_t i = 0; i < 4; i++)
		insert(i);

	items[3].node.parent_and_colour ^= VM_RB_BLACK;
	expect_fault(2, "more black nodes on one side");
	items[3].node.parent_and_colour ^= VM_RB_BLACK;

	items[2].node.parent_and_colour ^= VM_RB_BLACK;
	expect_fault(3, "no black parent");

	items[0].node.parent_and_colour = VM_RB_BLACK;
	expect_fault(0, "does not link back");

	items[1].node.parent_and_colour ^= VM_RB_BLACK;
	expect_fault(1, "no black parent");
}
