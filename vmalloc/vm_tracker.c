/* The tracker: a red-black tree of all mapped regions, by address. */
#include "vm_kernel.h"
#include "vmalloc/lib/vm_rbtree.h"
#include "vm_boot_pool.h"
#include "vmalloc/debug/vm_debug.h"
#include "vm_tracker.h"

/* Enough for a small program, which then maps nothing for the tracker. */
#define STATIC_RECORDS 16
#define BATCH_SIZE (64 * KIB)

struct record {
	vm_region_t region;
	struct vm_rb_node node;
	int label;
};

/* This is an attempt to get address space too, so a test can make it fail. */
static void *map_batch(size_t length)
{
	vm_region_t pages;

	if (vm_kernel_map(&pages, NULL, length, 1, 0))
		return NULL;
	return pages.start_addr;
}

static void unmap_batch(void *addr, size_t length)
{
	vm_kernel_unmap(addr, length);
}

static struct vm_rb_tree tree;
static struct record static_records[STATIC_RECORDS];
static struct vm_boot_pool records = {
	.record_size = sizeof(struct record),
	.static_records = static_records,
	.static_count = STATIC_RECORDS,
	.batch_size = BATCH_SIZE,
	.map = map_batch,
	.unmap = unmap_batch,
};

static struct record *record_of(vm_region_t *region)
{
	return container_of(region, struct record, region);
}

static vm_region_t *region_at(struct vm_rb_node *node)
{
	return &vm_rb_entry(node, struct record, node)->region;
}

int vm_tracker_reserve(void)
{
	return vm_boot_pool_reserve(&records);
}

static int side_for(const void *addr, const vm_region_t *region)
{
	return (uintptr_t)addr > (uintptr_t)region->start_addr;
}

static void link_record(struct record *record)
{
	struct vm_rb_node *parent = NULL;
	int side = VM_RB_LEFT;

	for (struct vm_rb_node *at = tree.root; at; at = at->child[side]) {
		parent = at;
		side = side_for(record->region.start_addr, region_at(at));
	}
	vm_rb_insert(&tree, &record->node, parent, side);
}

void vm_tracker_add(const vm_region_t *region)
{
	struct record *record = vm_boot_pool_alloc(&records);

	record->region = *region;
	record->label = 0;
	link_record(record);
	tools_add_region(region->start_addr, region->length);
}

void vm_tracker_remove(vm_region_t *region)
{
	struct record *record = record_of(region);

	tools_remove_region(region->start_addr, region->length);
	vm_rb_erase(&tree, &record->node);
	region->start_addr = NULL; /* to Memcheck, it could hide a leak */
	vm_boot_pool_free(&records, record);
}

void vm_tracker_update(vm_region_t *region, const vm_region_t *changed)
{
	struct record *record = record_of(region);

	tools_remove_region(region->start_addr, region->length);
	tools_add_region(changed->start_addr, changed->length);
	vm_rb_erase(&tree, &record->node);
	record->region = *changed;
	link_record(record);
}

int *vm_tracker_label(vm_region_t *region)
{
	return &record_of(region)->label;
}

vm_region_t *vm_tracker_find(const void *addr)
{
	struct vm_rb_node *node = tree.root;

	while (node) {
		vm_region_t *region = region_at(node);

		if (range_holds(region->start_addr, region->length, addr))
			return region;
		node = node->child[side_for(addr, region)];
	}
	return NULL;
}

vm_region_t *vm_tracker_next(vm_region_t *region)
{
	struct vm_rb_node *node = region ? vm_rb_next(&record_of(region)->node)
					 : vm_rb_first(&tree);

	return node ? region_at(node) : NULL;
}
