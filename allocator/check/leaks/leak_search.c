/* Stop all threads, then scan memory for pointers to live blocks. */
#include "leak_search.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "vmalloc/vm_backend.h"
#include "vmalloc/debug/stack/vm_modules.h"
#include "roots.h"
#include "suppression_file.h"

#define RANGES_MAX 64

/* glibc's FILE begins with flags, whose upper half is this. */
#define STREAM_MAGIC 0xfbad

struct ranges {
	struct range {
		const void *start;
		size_t length;
	} at[RANGES_MAX];
	size_t count;
};

/* Noted beforehand, as the loader's lock comes before ours. */
struct runtime {
	struct ranges code, data, loaders_code;
	struct vm_module loader;
};

static void add_range(struct ranges *ranges, uintptr_t start, size_t length)
{
	uintptr_t aligned = align_down(start, sizeof(void *));

	if (start && ranges->count < RANGES_MAX)
		ranges->at[ranges->count++] =
			(struct range){ (void *)aligned,
					length + start - aligned };
}

static bool note_module(const struct vm_module *module, void *arg)
{
	struct runtime *runtime = arg;

	if (!vm_is_runtime(module) && !vm_is_loader(module))
		return false;
	if (vm_is_loader(module))
		runtime->loader = *module;
	for (size_t i = 0; i < module->segment_count; i++) {
		const Elf64_Phdr *segment = &module->segments[i];
		uintptr_t start = module->base + segment->p_vaddr;
		struct ranges *ranges = NULL;

		if (segment->p_type == PT_TLS) {
			start = (uintptr_t)module->tls;
			ranges = &runtime->data;
		} else if (segment->p_type != PT_LOAD) {
			continue;
		} else if (segment->p_flags & PF_W) {
			ranges = &runtime->data;
		} else if (segment->p_flags & PF_X) {
			ranges = vm_is_loader(module) ? &runtime->loaders_code
						      : &runtime->code;
		}
		if (ranges)
			add_range(ranges, start, segment->p_memsz);
	}
	return false;
}

static bool was_called_from(const struct live_block *block,
			    const struct ranges *code)
{
	const struct vm_stack *stack = &block->site->stack;

	for (size_t i = 0; stack->depth && i < code->count; i++) {
		if (range_holds(code->at[i].start, code->at[i].length,
				stack->frames[0]))
			return true;
	}
	return false;
}

static bool looks_like_a_stream(const struct live_block *block)
{
	uint32_t flags;

	if (block->size < sizeof(FILE) || block->size >= 2 * KIB)
		return false;
	memcpy(&flags, block->start, sizeof(flags));
	tools_trust(&flags, sizeof(flags));
	return flags >> 16 == STREAM_MAGIC;
}

static void search_from_runtime(struct snapshot *snapshot,
				const struct runtime *runtime)
{
	bool is_needed = false;

	snapshot->search = FROM_RUNTIME;
	for (size_t i = 0; i < snapshot->count; i++) {
		struct live_block *block = &snapshot->blocks[i];
		bool by_loader = was_called_from(block, &runtime->loaders_code);

		block->by_runtime =
			by_loader || was_called_from(block, &runtime->code);
		block->is_stream =
			block->by_runtime && looks_like_a_stream(block);
		is_needed |= block->by_runtime && block->is_new;
		if (by_loader)
			myalloc_snapshot_reach(snapshot, block);
	}
	for (size_t i = 0; is_needed && i < runtime->data.count; i++)
		myalloc_snapshot_scan(snapshot, runtime->data.at[i].start,
				      runtime->data.at[i].length);
	myalloc_snapshot_follow(snapshot);
}

static struct search_result search_from_anywhere(struct snapshot *snapshot,
						 const struct runtime *runtime,
						 const struct vm_context *self)
{
	struct search_result outcome = { 0 };
	struct stopped_threads others;

	snapshot->search = FROM_ANYWHERE;
	for (size_t i = 0; i < snapshot->count; i++) {
		struct live_block *block = &snapshot->blocks[i];

		if (block->was_paused || block->reached & FROM_RUNTIME ||
		    block->site->suppressed & SUPPRESSES_LOST)
			myalloc_snapshot_reach(snapshot, block);
	}

	myalloc_threads_stop(&others);
	outcome.is_unsure = !others.are_all_stopped;
	if (myalloc_roots_scan(snapshot, self, &others, &runtime->loader))
		outcome.failure = "/proc/self/maps cannot be read";
	myalloc_snapshot_follow(snapshot);
	myalloc_threads_resume(&others);
	return outcome;
}

static struct search_result search_locked(struct snapshot *snapshot,
					  uint64_t mark,
					  const struct runtime *runtime,
					  const struct vm_context *self)
{
	if (myalloc_snapshot_take(snapshot, mark))
		return (struct search_result){ .failure =
						       "there is no memory "
						       "for a list of blocks" };
	search_from_runtime(snapshot, runtime);
	if (!self || !snapshot->count)
		return (struct search_result){ 0 };
	return search_from_anywhere(snapshot, runtime, self);
}

struct search_result myalloc_leak_search(struct snapshot *snapshot,
					 uint64_t mark,
					 const struct vm_context *self)
{
	struct runtime runtime = { 0 };
	struct search_result outcome;
	sigset_t all, before;
	int cancel_state;

	vm_find_module(note_module, &runtime);
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	vmalloc_lock();
	vm_table_lock();
	outcome = search_locked(snapshot, mark, &runtime, self);
	vm_table_unlock();
	vmalloc_unlock();
	pthread_setcancelstate(cancel_state, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return outcome;
}
#endif
