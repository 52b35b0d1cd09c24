/* Record each allocation and free, and check the blocks for damage. */
#include "vm_poison.h"

#if MYALLOC_DEBUG
#include <stdio.h>
#include <stdlib.h>

#include "vm_debug_memory.h"
#include "vm_report.h"

/* One wild write may hit thousands of blocks. */
#define DAMAGE_REPORTS_MAX 5

#define REMEMBERED_MAX ((struct vm_amount){ 4096, SIZE_MAX })

/*
 * Each operation below locks the block table, checks the blocks that it touches, and
 * ends with finish(). The first damage that it met is reported only then.
 */
static void check(struct vm_entry *entry, struct vm_finding *first)
{
	struct vm_finding finding;

	if (vm_find_damage(entry, &finding)) {
		if (!entry->reported && !first->changed)
			*first = finding;
		vm_poison_again(entry);
	}
	entry->reported = false;
}

static void finish(const struct vm_finding *first)
{
	if (first->changed) {
		vm_print_damage(first);
		vm_stop_program();
	}
}

static struct vm_entry *find_live(const void *ptr)
{
	struct vm_entry *entry = vm_table_first(ptr, 1);

	if (!entry || !is_live(entry) || block_of(entry).start != ptr)
		return NULL;
	return entry;
}

static void forbid_red_zones(const struct vm_block *block)
{
	tools_forbid(block->start - block->front, block->front);
	tools_forbid(block->start + block->size, block->room - block->size);
	vm_poison_red_zones(block);
}

static void announce_free(const struct vm_entry *entry)
{
	struct vm_block block = block_of(entry);

	MEMCHECK(VALGRIND_FREELIKE_BLOCK(block.start, 0));
	tools_forbid(block.start, block.room);
}

static void drop(const void *start, size_t length, bool live_too,
		 struct vm_finding *damage)
{
	struct vm_entry *entry = vm_table_first(start, length), *next;

	for (; entry; entry = next) {
		next = vm_table_next(entry, start, length);
		if (!is_freed(entry) && !live_too)
			continue;
		check(entry, damage);
		if (is_live(entry))
			announce_free(entry);
		vm_table_remove(entry);
	}
}

/* Freed blocks that lay here get their last check. */
static void forget_blocks_under(const struct vm_block *block,
				struct vm_finding *damage)
{
	drop(block->start - block->front, block->front + block->room, true,
	     damage);
}

static void link_block(struct vm_entry *entry, const struct vm_block *block)
{
	size_t alignment = vm_this_call.alignment;

	entry->inverted = invert_pointers(*block);
	entry->inverted.form = vm_this_call.form;
	entry->inverted.alignment_shift = alignment ? ilog2(alignment) : 0;
	forbid_red_zones(block);
	vm_table_link(entry);
}

int vm_block_add(const struct vm_block *block)
{
	struct vm_stack_record *site = vm_stack_of_call();
	struct vm_finding damage = { 0 };
	struct vm_entry *entry;

	vm_table_lock();
	forget_blocks_under(block, &damage);
	entry = vm_table_new_entry();
	if (entry) {
		entry->allocated_at = site;
		entry->was_paused = vm_pauses;
		MEMCHECK(VALGRIND_MALLOCLIKE_BLOCK(block->start, block->size, 0,
						   false));
		tools_allow(block->start, block->size);
		link_block(entry, block);
	}
	vm_table_unlock();
	finish(&damage);
	return entry ? 0 : fail(ENOMEM);
}

bool vm_block_find(const void *owner, const void *ptr, struct vm_block *out)
{
	const struct vm_entry *entry;
	bool found;

	vm_table_lock();
	entry = find_live(ptr);
	found = entry && block_of(entry).owner == owner;
	if (found)
		*out = block_of(entry);
	vm_table_unlock();
	return found;
}

enum vm_state vm_block_state_at(const void *addr)
{
	enum vm_state state = VM_UNKNOWN;
	const struct vm_entry *entry;

	vm_table_lock();
	entry = vm_table_first(addr, 1);
	if (entry && entry->inverted.source != VM_METADATA)
		state = is_freed(entry) ? VM_FREED : VM_LIVE;
	vm_table_unlock();
	return state;
}

static struct vm_entry *find_and_check(const void *ptr,
				       struct vm_finding *damage)
{
	struct vm_entry *entry = find_live(ptr);

	if (entry)
		check(entry, damage);
	return entry;
}

static void free_locked(struct vm_entry *entry, enum vm_free_policy policy,
			struct vm_stack_record *site, struct vm_finding *damage)
{
	struct vm_block block = block_of(entry);
	size_t page = guard_page_size(&block);

	announce_free(entry);
	if (policy == VM_FORGET) {
		vm_table_remove(entry);
		return;
	}

	entry->freed_at = site;
	vm_table_enqueue(entry, policy);
	if (policy == VM_PROTECT)
		vm_debug_memory_forbid(block.start - block.front + page,
				       block.front + block.room - 2 * page);
	else
		vm_poison_freed(entry);

	entry = vm_table_expired(VM_REMEMBER, REMEMBERED_MAX);
	if (entry) {
		check(entry, damage);
		vm_table_remove(entry);
	}
}

bool vm_block_free(const void *ptr, enum vm_free_policy policy)
{
	struct vm_stack_record *site = vm_stack_of_call();
	struct vm_finding damage = { 0 };
	struct vm_entry *entry;

	vm_table_lock();
	entry = find_and_check(ptr, &damage);
	if (entry)
		free_locked(entry, policy, site, &damage);
	vm_table_unlock();
	finish(&damage);
	return entry;
}

bool vm_block_take_oldest(enum vm_free_policy policy, struct vm_amount keep,
			  struct vm_block *out)
{
	struct vm_finding damage = { 0 };
	struct vm_entry *entry;

	vm_table_lock();
	entry = vm_table_expired(policy, keep);
	if (entry) {
		check(entry, &damage);
		*out = block_of(entry);
		vm_table_remove(entry);
	}
	vm_table_unlock();
	finish(&damage);
	return entry;
}

void vm_blocks_unmap_paged(void)
{
	struct vm_finding damage = { 0 };
	struct vm_entry *entry, *next;

	vm_table_lock();
	for (entry = vm_table_first(NULL, SIZE_MAX); entry; entry = next) {
		struct vm_block block = block_of(entry);

		next = vm_table_next(entry, NULL, SIZE_MAX);
		if (block.has_guard_pages) {
			check(entry, &damage);
			vm_table_remove(entry);
			vm_debug_memory_unmap(block.start - block.front,
					      block.front + block.room);
		}
	}
	vm_table_unlock();
	finish(&damage);
}

struct vm_entry *vm_block_detach(const void *ptr)
{
	struct vm_finding damage = { 0 };
	struct vm_entry *entry;

	vm_table_lock();
	entry = find_and_check(ptr, &damage);
	if (entry)
		vm_table_unlink(entry);
	vm_table_unlock();
	finish(&damage);
	return entry;
}

static void announce_resize(const struct vm_block *old,
			    const struct vm_block *block)
{
	MEMCHECK(VALGRIND_RESIZEINPLACE_BLOCK(old->start, old->size,
					      block->size, 0));
	if (block->size > old->size)
		tools_allow(old->start + old->size, block->size - old->size);
	else
		tools_forbid(old->start + block->size, old->room - block->size);
}

void vm_block_attach(struct vm_entry *entry, const struct vm_block *block)
{
	struct vm_block old = block_of(entry);
	struct vm_finding damage = { 0 };

	if (block->size != old.size)
		entry->allocated_at = vm_stack_of_call();
	vm_table_lock();
	forget_blocks_under(block, &damage);
	announce_resize(&old, block);
	link_block(entry, block);
	vm_table_unlock();
	finish(&damage);
}

void vm_block_attach_freed(struct vm_entry *entry)
{
	struct vm_stack_record *site = vm_stack_of_call();
	struct vm_finding damage = { 0 };

	vm_table_lock();
	vm_table_link(entry);
	free_locked(entry, VM_REMEMBER, site, &damage);
	vm_table_unlock();
	finish(&damage);
}

void vm_block_moved(const void *to, const void *from)
{
	const struct vm_entry *old;
	struct vm_entry *new_entry;

	vm_table_lock();
	old = find_live(from);
	new_entry = find_live(to);
	if (old && new_entry) {
		new_entry->number = old->number;
		new_entry->was_paused = old->was_paused;
	}
	vm_table_unlock();
}

static void drop_range(const void *start, size_t length, bool live_too)
{
	struct vm_finding damage = { 0 };

	vm_table_lock();
	drop(start, length, live_too, &damage);
	vm_table_unlock();
	finish(&damage);
}

void vm_blocks_reuse(const void *start, size_t length)
{
	drop_range(start, length, false);
}

void vm_blocks_forget(const void *start, size_t length)
{
	drop_range(start, length, true);
}

struct damage_list {
	struct vm_finding findings[DAMAGE_REPORTS_MAX + 1];
	size_t count;
};

static void find_damage_in(struct damage_list *list, const void *start,
			   size_t length, bool reported_too)
{
	list->count = 0;
	for_each_entry(entry, start, length) {
		if ((reported_too || !entry->reported) &&
		    vm_find_damage(entry, &list->findings[list->count])) {
			entry->reported = true;
			list->count =
				min_size(list->count + 1, DAMAGE_REPORTS_MAX);
		}
	}
}

static bool print_damage_list(const struct damage_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		vm_print_damage(&list->findings[i]);
	return list->count;
}

int vm_blocks_verify(const void *start, size_t length)
{
	struct damage_list list;

	vm_table_lock();
	find_damage_in(&list, start, length, true);
	vm_table_unlock();
	return print_damage_list(&list) ? fail(EFAULT) : 0;
}

void vm_blocks_repair(void)
{
	struct vm_finding ignored = { 0 };

	vm_table_lock();
	for_each_entry(entry, NULL, SIZE_MAX)
		check(entry, &ignored);
	vm_table_unlock();
}

bool vm_blocks_final_check(void)
{
	struct damage_list list;

	if (!vm_table_try_lock())
		return false;
	find_damage_in(&list, NULL, SIZE_MAX, false);
	vm_table_unlock();
	return print_damage_list(&list);
}

static __attribute__((destructor)) void check_at_exit(void)
{
	if (vm_blocks_final_check()) {
		fflush(NULL); /* the program's last output, as exit() would */
		abort();
	}
}
#endif
