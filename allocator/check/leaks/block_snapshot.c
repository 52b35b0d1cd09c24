/* Copy the list of live blocks, and mark those that pointers reach. */
#include "block_snapshot.h"

#if MYALLOC_DEBUG
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/vm_tracker.h"

#define BUFFER_SIZE (64 * KIB)

/* The smallest page of any machine. Less than this cannot be protected. */
#define PAGE_MIN (4 * KIB)

static size_t count_live(uint64_t mark)
{
	size_t live = 0;
	bool any_new = false;

	for_each_entry(entry, NULL, SIZE_MAX) {
		live += is_live(entry);
		any_new |= is_live(entry) && entry->number >= mark;
	}
	return any_new ? live : 0;
}

int myalloc_snapshot_take(struct snapshot *snapshot, uint64_t mark)
{
	size_t count = count_live(mark);

	*snapshot = (struct snapshot){ 0 };
	if (!count)
		return 0;
	snapshot->memory_size =
		BUFFER_SIZE +
		count * (sizeof(*snapshot->blocks) + sizeof(size_t));
	snapshot->memory = vm_debug_memory_map(snapshot->memory_size);
	if (!snapshot->memory)
		return fail(ENOMEM);
	snapshot->buffer = snapshot->memory;
	snapshot->blocks = (void *)(snapshot->buffer + BUFFER_SIZE);
	snapshot->to_visit = (void *)(snapshot->blocks + count);

	for_each_entry(entry, NULL, SIZE_MAX) {
		struct vm_block block = block_of(entry);

		if (is_live(entry))
			snapshot->blocks[snapshot->count++] =
				(struct live_block){
					.start = block.start,
					.size = block.size,
					.site = entry->allocated_at,
					.source = block.source,
					.form = block.form,
					.is_new = entry->number >= mark,
					.was_paused = entry->was_paused
				};
	}
	return 0;
}

void myalloc_snapshot_free(struct snapshot *snapshot)
{
	if (snapshot->memory)
		vm_debug_memory_unmap(snapshot->memory, snapshot->memory_size);
	*snapshot = (struct snapshot){ 0 };
}

/*
 * If T has a destructor, new T[n] puts the count n in front of the array. So the
 * pointer to an empty array is the very end of its block.
 */
static bool is_empty_array(const struct live_block *block)
{
	size_t count;

	if (block->form != VM_FORM_NEW_ARRAY || block->size < sizeof(count) ||
	    block->size >= PAGE_MIN || !is_power_of_two(block->size))
		return false;
	memcpy(&count, block->start + block->size - sizeof(count),
	       sizeof(count));
	return !count;
}

static struct live_block *block_at(const struct snapshot *snapshot,
				   const char *addr)
{
	struct live_block *block = snapshot->blocks;
	size_t count = snapshot->count;

	if ((uintptr_t)addr < (uintptr_t)block->start ||
	    (uintptr_t)addr >
		    (uintptr_t)block[count - 1].start + block[count - 1].size)
		return NULL;
	while (count > 1) {
		if ((uintptr_t)block[count / 2].start <= (uintptr_t)addr)
			block += count / 2;
		count -= count / 2;
	}
	if (range_holds(block->start, max_size(block->size, 1), addr) ||
	    (addr == block->start + block->size && is_empty_array(block)))
		return block;
	return NULL;
}

void myalloc_snapshot_reach(struct snapshot *snapshot, struct live_block *block)
{
	if (block->reached & snapshot->search ||
	    (snapshot->search == FROM_RUNTIME && !block->by_runtime))
		return;
	block->reached |= snapshot->search;
	snapshot->to_visit[snapshot->to_visit_count++] =
		(size_t)(block - snapshot->blocks);
}

/* The first block of a heap starts where its region does. */
static bool is_trackers_word(const void *word, const void *value)
{
	const vm_region_t *region;

	if (!is_aligned((uintptr_t)value, PAGE_MIN))
		return false;
	region = vm_tracker_find(value);
	return region && word == &region->start_addr;
}

/* The buffer holds a copy of the @length bytes at @from. */
static void scan_buffer(struct snapshot *snapshot, const char *from,
			size_t length)
{
	char *const *words = (void *)snapshot->buffer;

	tools_trust(words, length);
	for (size_t i = 0; i < length / sizeof(*words); i++) {
		struct live_block *block = block_at(snapshot, words[i]);

		if (block &&
		    !is_trackers_word(from + i * sizeof(*words), words[i]))
			myalloc_snapshot_reach(snapshot, block);
	}
}

/* Where a read would fault, the kernel gives a short count or EFAULT. */
static size_t copy_safely(void *to, const void *from, size_t length)
{
	struct iovec local = { to, length }, remote = { (void *)from, length };
	long copied = syscall(SYS_process_vm_readv, gettid(), &local, 1,
			      &remote, 1, 0);

	if (copied >= 0 || errno == EFAULT)
		return copied < 0 ? 0 : (size_t)copied;
	memcpy(to, from, length); /* the call is missing or forbidden */
	return length;
}

void myalloc_snapshot_scan(struct snapshot *snapshot, const void *start,
			   size_t length)
{
	const char *at = start;

	while (length) {
		size_t wanted = min_size(length, BUFFER_SIZE);
		size_t done = copy_safely(snapshot->buffer, at, wanted);

		scan_buffer(snapshot, at, done);
		if (!done)
			done = min_size(wanted,
					PAGE_MIN - (uintptr_t)at % PAGE_MIN);
		at += done;
		length -= done;
	}
}

void myalloc_snapshot_follow(struct snapshot *snapshot)
{
	while (snapshot->to_visit_count) {
		const struct live_block *block =
			&snapshot->blocks[snapshot->to_visit
						  [--snapshot->to_visit_count]];

		if (block->size >= PAGE_MIN) {
			myalloc_snapshot_scan(snapshot, block->start,
					      block->size);
		} else {
			memcpy(snapshot->buffer, block->start, block->size);
			scan_buffer(snapshot, block->start, block->size);
		}
	}
}
#endif
