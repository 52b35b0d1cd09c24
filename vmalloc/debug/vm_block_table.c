/* The table of blocks: a tree by address, and queues of the freed blocks. */
#include "vm_block_table.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <string.h>
#include <time.h>

#include "vm_debug_memory.h"
#include "vmalloc/lib/vm_fork.h"
#include "vmalloc/vm_boot_pool.h"

#define STATIC_ENTRIES 256 /* so that a few blocks map nothing */
#define BATCH_SIZE MIB
#define RECENT_BITS 13
#define RECENT_GRAIN 128 /* so many neighbouring bytes share a hint */
#define LOCK_WAIT_SECONDS 10

struct queue {
	struct list_head entries;
	size_t bytes;
	uint32_t turns; /* how many have ever joined it; it wraps round */
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
VM_FORK_TAKES(mutex, VM_RANK_DEBUG);

static struct vm_rb_tree tree;
static _Atomic uint64_t next_number; /* a mark takes no lock */

/*
 * Every checked call of libc looks up its pointers, mostly the same ones again.
 * These are hints: an entry here may have been unlinked or reused since.
 */
static struct vm_entry *recent[1 << RECENT_BITS];

static struct vm_entry static_entries[STATIC_ENTRIES];
static struct vm_boot_pool entries = {
	.record_size = sizeof(struct vm_entry),
	.static_records = static_entries,
	.static_count = STATIC_ENTRIES,
	.batch_size = BATCH_SIZE,
	.map = vm_debug_memory_map,
	.unmap = vm_debug_memory_unmap,
};

#define EMPTY_QUEUE(policy) \
	[policy] = { .entries = LIST_HEAD_INIT(queues[policy].entries) }

static struct queue queues[] = {
	EMPTY_QUEUE(VM_REMEMBER),
	EMPTY_QUEUE(VM_QUARANTINE),
	EMPTY_QUEUE(VM_PROTECT),
};

/* From just before this thread takes the mutex until just after. */
static __thread volatile bool is_holder;

void vm_table_lock(void)
{
	is_holder = true;
	pthread_mutex_lock(&mutex);
}

void vm_table_unlock(void)
{
	pthread_mutex_unlock(&mutex);
	is_holder = false;
}

bool vm_table_try_lock(void)
{
	static atomic_bool waited_in_vain;
	struct timespec deadline;

	if (is_holder)
		return false;
	is_holder = true;
	if (!pthread_mutex_trylock(&mutex))
		return true;

	/* After _Fork() or clone(), the holder may no longer exist. */
	clock_gettime(CLOCK_REALTIME, &deadline);
	deadline.tv_sec += waited_in_vain ? 0 : LOCK_WAIT_SECONDS;
	is_holder = !pthread_mutex_timedlock(&mutex, &deadline);
	waited_in_vain = !is_holder;
	return is_holder;
}

bool vm_table_is_held(void)
{
	return is_holder;
}

uint64_t vm_blocks_mark(void)
{
	return ++next_number;
}

static struct vm_entry *entry_at(const struct vm_rb_node *node)
{
	return vm_rb_entry(node, struct vm_entry, node);
}

struct vm_entry *vm_table_new_entry(void)
{
	struct vm_entry *entry;

	if (vm_boot_pool_reserve(&entries))
		return NULL;
	entry = vm_boot_pool_alloc(&entries);
	*entry = (struct vm_entry){ .number = next_number++ };
	return entry;
}

/* The bounds of a block with its red zones. */
static uintptr_t low_end(const struct vm_entry *entry)
{
	return (uintptr_t)block_of(entry).start - entry->inverted.front;
}

static uintptr_t high_end(const struct vm_entry *entry)
{
	return (uintptr_t)block_of(entry).start + entry->inverted.room;
}

void vm_table_link(struct vm_entry *entry)
{
	struct vm_rb_node *parent = NULL;
	int side = VM_RB_LEFT;

	for (struct vm_rb_node *at = tree.root; at; at = at->child[side]) {
		parent = at;
		side = low_end(entry) > low_end(entry_at(at));
	}
	vm_rb_insert(&tree, &entry->node, parent, side);
	entry->is_linked = true;
}

void vm_table_unlink(struct vm_entry *entry)
{
	vm_rb_erase(&tree, &entry->node);
	entry->is_linked = false;
}

void vm_table_remove(struct vm_entry *entry)
{
	if (is_freed(entry)) {
		list_del(&entry->in_queue);
		queues[entry->policy].bytes -= high_end(entry) - low_end(entry);
	}
	vm_table_unlink(entry);
	if (entries.in_use == 1 &&
	    entries.newest_batch) /* it will be unmapped */
		memset(recent, 0, sizeof(recent));
	vm_boot_pool_free(&entries, entry);
}

/* @node's block ends above @start. */
static struct vm_entry *if_in_range(const struct vm_rb_node *node,
				    const void *start, size_t length)
{
	uintptr_t low;

	if (!node)
		return NULL;
	low = low_end(entry_at(node));
	if (low > (uintptr_t)start && low - (uintptr_t)start >= length)
		return NULL;
	return entry_at(node);
}

struct vm_entry *vm_table_first(const void *start, size_t length)
{
	const struct vm_rb_node *node = tree.root, *first = NULL;
	uintptr_t addr = (uintptr_t)start;
	struct vm_entry **hint =
		&recent[addr / RECENT_GRAIN * HASH_MULTIPLIER >>
			(64 - RECENT_BITS)];
	struct vm_entry *found = *hint;

	if (found && found->is_linked && low_end(found) <= addr &&
	    addr < high_end(found))
		return found;
	while (node) {
		bool is_below = high_end(entry_at(node)) <= addr;

		first = is_below ? first : node;
		node = node->child[is_below];
	}
	found = if_in_range(first, start, length);
	if (found)
		*hint = found;
	return found;
}

struct vm_entry *vm_table_next(const struct vm_entry *entry, const void *start,
			       size_t length)
{
	return if_in_range(vm_rb_next(&entry->node), start, length);
}

void vm_table_enqueue(struct vm_entry *entry, enum vm_free_policy policy)
{
	struct queue *queue = &queues[policy];

	entry->policy = policy;
	list_add_tail(&entry->in_queue, &queue->entries);
	entry->turn = queue->turns++;
	queue->bytes += high_end(entry) - low_end(entry);
}

struct vm_entry *vm_table_expired(enum vm_free_policy policy,
				  struct vm_amount keep)
{
	const struct queue *queue = &queues[policy];
	struct vm_entry *first;

	if (list_empty(&queue->entries))
		return NULL;
	first = list_entry(queue->entries.next, struct vm_entry, in_queue);
	if (queue->turns - first->turn > keep.blocks ||
	    queue->bytes > keep.bytes)
		return first;
	return NULL;
}
#endif
