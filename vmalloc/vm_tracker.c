/*
 * A red-black tree of the regions, and the memory for its records.
 *
 * The records cannot live in a region, which would itself need one. The first
 * few are static, and the rest fill pages that nothing tracks or counts.
 */
#include "vm_kernel.h"
#include "vm_rbtree.h"
#include "vm_tracker.h"

/* Enough for a small program, which then maps nothing for the tracker. */
#define STATIC_RECORDS 16
#define BATCH_SIZE (64 * KIB)

struct record {
	vm_region_t region;
	union {
		struct vm_rb_node node;	  /* while in use */
		struct record *next_free; /* after that */
	};
};

struct batch {
	struct batch *older;
	struct record records[];
};

#define BATCH_RECORDS \
	((BATCH_SIZE - sizeof(struct batch)) / sizeof(struct record))

static struct vm_rb_tree tree;
static struct record static_records[STATIC_RECORDS];
static struct batch *newest_batch;
static size_t records_cut; /* from the newest batch, or else the static ones */
static struct record *free_records;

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
	size_t capacity = newest_batch ? BATCH_RECORDS : STATIC_RECORDS;
	struct batch *batch;
	vm_region_t pages;

	if (free_records || records_cut < capacity)
		return 0;
	if (vm_kernel_map(&pages, NULL, BATCH_SIZE, 1, 0))
		return -1;

	batch = pages.start_addr;
	batch->older = newest_batch;
	newest_batch = batch;
	records_cut = 0;
	return 0;
}

static struct record *take_record(void)
{
	struct record *record = free_records;

	if (record) {
		free_records = record->next_free;
		return record;
	}
	if (newest_batch)
		return &newest_batch->records[records_cut++];
	return &static_records[records_cut++];
}

static void drop_all_records(void)
{
	while (newest_batch) {
		struct batch *batch = newest_batch;

		newest_batch = batch->older;
		vm_kernel_unmap(batch, BATCH_SIZE);
	}
	records_cut = 0;
	free_records = NULL;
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
	struct record *record = take_record();

	record->region = *region;
	link_record(record);
}

void vm_tracker_remove(vm_region_t *region)
{
	struct record *record = record_of(region);

	vm_rb_erase(&tree, &record->node);
	region->start_addr = NULL; /* to Memcheck, it could hide a leak */
	record->next_free = free_records;
	free_records = record;
	if (!tree.root)
		drop_all_records();
}

void vm_tracker_update(vm_region_t *region, const vm_region_t *changed)
{
	struct record *record = record_of(region);

	vm_rb_erase(&tree, &record->node);
	record->region = *changed;
	link_record(record);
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
