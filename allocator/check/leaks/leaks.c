/* Decide which live blocks are leaks, and list them by allocation site. */
#include "leaks.h"

#if MYALLOC_DEBUG
#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_poison.h"
#include "origin.h"
#include "suppressions.h"

#define SITES_SENT_MAX 1000 /* to heaplab, for its JSON */

/* Blocks of one site, of which the search has found out the same. */
struct leak_group {
	struct live_block sample;
	struct vm_amount amount; /* no blocks in an empty slot */
	enum leak_kind kind;	 /* 0 once it has been listed */
};

static bool are_alike(const struct live_block *a, const struct live_block *b)
{
	return a->site == b->site && a->reached == b->reached &&
	       a->was_paused == b->was_paused && a->is_stream == b->is_stream;
}

/* Linear probing, in a table that is at most half full. */
static void add_to_group(struct leaks *leaks, const struct live_block *block)
{
	size_t slot = block->site->hash;
	struct leak_group *group;

	do {
		group = &leaks->groups[slot++ % leaks->capacity];
	} while (group->amount.blocks && !are_alike(&group->sample, block));

	group->sample = *block;
	group->sample.start = NULL; /* it would mislead another search */
	group->amount.blocks++;
	group->amount.bytes += block->size;
}

static bool is_wanted(const struct live_block *block, unsigned int wanted)
{
	return block->is_new &&
	       (wanted & LEAK_REACHABLE || !(block->reached & FROM_ANYWHERE));
}

static void group_blocks(struct leaks *leaks, const struct snapshot *snapshot,
			 unsigned int wanted)
{
	size_t count = 0;

	for (size_t i = 0; i < snapshot->count; i++)
		count += is_wanted(&snapshot->blocks[i], wanted);
	if (!count)
		return;
	leaks->groups = vm_debug_memory_map(2 * count * sizeof(*leaks->groups));
	if (!leaks->groups) {
		leaks->outcome.failure =
			"there is no memory for a list of stack traces";
		return;
	}
	leaks->capacity = 2 * count;
	for (size_t i = 0; i < snapshot->count; i++) {
		if (is_wanted(&snapshot->blocks[i], wanted))
			add_to_group(leaks, &snapshot->blocks[i]);
	}
}

#define for_each_group(group, leaks)                     \
	for (struct leak_group *group = (leaks)->groups; \
	     group && group < (leaks)->groups + (leaks)->capacity; group++)

/* libc lists the open streams, but it is for the program to close them. */
static bool is_kept(const struct live_block *block, bool is_lost)
{
	switch (myalloc_origin_of(block->site)) {
	case BY_LIBC_ITSELF:
		return true;
	case BY_FRAMEWORK:
		return !is_lost;
	case BY_RUNTIME:
		return block->reached & FROM_RUNTIME && !block->is_stream;
	default:
		return false;
	}
}

static enum leak_kind kind_of(struct vm_symbolizer *symbolizer,
			      const struct live_block *block, bool was_searched)
{
	bool is_lost = was_searched && !(block->reached & FROM_ANYWHERE);

	if (block->was_paused)
		return LEAK_SUPPRESSED;
	if (is_kept(block, is_lost))
		return LEAK_KEPT;
	if (myalloc_is_suppressed(symbolizer, block, is_lost || !was_searched,
				  !is_lost))
		return LEAK_SUPPRESSED;
	if (myalloc_is_system_code(block->site))
		return is_lost ? LEAK_LOST_BY_SYSTEM : LEAK_REACHABLE_BY_SYSTEM;
	return is_lost ? LEAK_LOST : LEAK_REACHABLE;
}

/*
 * Returns whether a search could change the verdict. One that knows a site to
 * be suppressed also excuses what its blocks point to. And a test that ends in
 * a call of malloc() leaves no frame, so its block looks like the framework's.
 */
static bool judge_groups(struct leaks *leaks, unsigned int wanted)
{
	bool is_in_doubt = false;
	struct vm_symbolizer symbolizer;

	vm_symbolizer_open(&symbolizer);
	for_each_group(group, leaks)
	{
		const struct live_block *block = &group->sample;

		if (!group->amount.blocks)
			continue;
		group->kind = kind_of(&symbolizer, block, leaks->was_searched);
		if (!(wanted & LEAK_REACHABLE))
			is_in_doubt |= group->kind == LEAK_SUPPRESSED;
		else if (!leaks->was_searched && group->kind == LEAK_KEPT)
			is_in_doubt |=
				myalloc_origin_of(block->site) == BY_FRAMEWORK;
	}
	vm_symbolizer_close(&symbolizer);
	return is_in_doubt;
}

static bool find_once(struct leaks *leaks, uint64_t mark, unsigned int wanted,
		      const struct vm_context *self)
{
	struct snapshot snapshot;

	*leaks = (struct leaks){ .was_searched = self };
	leaks->outcome = myalloc_leak_search(&snapshot, mark, self);
	if (!leaks->outcome.failure)
		group_blocks(leaks, &snapshot, wanted);
	myalloc_snapshot_free(&snapshot);
	return judge_groups(leaks, wanted);
}

/*
 * Our own frames, and those of exit(), lie over what earlier calls left on the
 * stack. So the search starts at the program's last frame, if it can be found.
 */
NOINLINE int myalloc_leaks_find(struct leaks *leaks, uint64_t mark,
				unsigned int wanted)
{
	bool can_search = !vm_tools_own_the_process();
	bool must_search = !(wanted & LEAK_REACHABLE);
	struct vm_context self = { 0 };

	__builtin_unwind_init(); /* puts every register in this frame */
	if (must_search && !can_search) {
		*leaks = (struct leaks){
			.outcome.failure =
				"under Valgrind or a sanitizer, every "
				"block seems reachable"
		};
		return -1;
	}
	if (can_search && !vm_unwind_context(vm_this_call.caller, &self))
		self.stack_pointer = (uintptr_t)&self;

	must_search |= can_search && wanted & LEAK_KEPT;
	if ((find_once(leaks, mark, wanted, must_search ? &self : NULL) &&
	     can_search)) {
		myalloc_leaks_free(leaks);
		find_once(leaks, mark, wanted, &self);
	}
	if (leaks->outcome.failure && wanted & LEAK_REACHABLE &&
	    leaks->was_searched)
		find_once(leaks, mark, wanted, NULL);
	return leaks->outcome.failure ? -1 : 0;
}

void myalloc_leaks_free(struct leaks *leaks)
{
	if (leaks->groups)
		vm_debug_memory_unmap(leaks->groups,
				      leaks->capacity * sizeof(*leaks->groups));
	leaks->groups = NULL;
}

struct vm_amount myalloc_leaks_amount(const struct leaks *leaks,
				      unsigned int kinds)
{
	struct vm_amount total = { 0 };

	for_each_group(group, leaks)
	{
		if (group->kind & kinds) {
			total.blocks += group->amount.blocks;
			total.bytes += group->amount.bytes;
		}
	}
	return total;
}

/* By kind before size, so that libc's sites never crowd out the program's. */
static struct leak_group *next_to_list(const struct leaks *leaks,
				       unsigned int kinds, size_t *left)
{
	struct leak_group *best = NULL;

	*left = 0;
	for_each_group(group, leaks)
	{
		if (!(group->kind & kinds))
			continue;
		++*left;
		if (!best || group->kind < best->kind ||
		    (group->kind == best->kind &&
		     group->amount.bytes > best->amount.bytes))
			best = group;
	}
	return best;
}

static const char *label_of(const struct leaks *leaks,
			    const struct leak_group *group)
{
	if (group->kind == LEAK_KEPT)
		return ", kept by libc or the test framework";
	if (!leaks->was_searched)
		return "";
	if (group->kind & LEAKS_LOST)
		return ", lost";
	return group->sample.is_stream ? ", a stream that was never closed"
				       : ", still reachable";
}

static enum vm_report_kind fault_of(const struct leak_group *group)
{
	if (group->kind & LEAKS_LOST)
		return VM_FAULT_LEAK;
	return group->sample.is_stream ? VM_FAULT_OPEN_STREAM
				       : VM_FAULT_REACHABLE;
}

static void print_group(struct vm_report *report,
			const struct leak_group *group, const char *label)
{
	const struct vm_block block = { .source = group->sample.source,
					.form = group->sample.form };
	const struct vm_amount *amount = &group->amount;
	const struct vm_stack *stack = &group->sample.site->stack;
	char title[192];

	report->facts.bytes = amount->bytes;
	report->facts.blocks = amount->blocks;
	vm_format(title, sizeof(title),
		  "%zu byte%s in %zu block%s from %s%s, allocated at",
		  amount->bytes, plural(amount->bytes), amount->blocks,
		  plural(amount->blocks), vm_source_name(&block), label);
	vm_report_stack(report, title, stack);
}

/* Returns how many sites the text leaves out. */
static size_t print_groups(struct vm_report *report, struct leaks *leaks,
			   unsigned int kinds)
{
	size_t limit = report->message ? SITES_SENT_MAX : VM_SITES_SHOWN_MAX;
	size_t done = 0, left;
	struct leak_group *group;

	for (; (group = next_to_list(leaks, kinds, &left)) && done < limit;
	     done++) {
		vm_report_next(report, fault_of(group));
		report->facts.site_number = done + 1;
		report->facts.site_count = done + left;
		print_group(report, group, label_of(leaks, group));
		group->kind = 0;
	}
	return excess(done + left, VM_SITES_SHOWN_MAX);
}

void myalloc_leaks_print(struct leaks *leaks, unsigned int kinds,
			 enum vm_report_kind as, int fd, const char *heading)
{
	struct vm_amount total = myalloc_leaks_amount(leaks, kinds);
	struct vm_report report;
	size_t left;

	if (!total.blocks || fd < 0)
		return;
	vm_report_open(&report, as, fd);
	vm_report_print(&report, "myalloc: %s: %zu byte%s in %zu block%s\n",
			heading, total.bytes, plural(total.bytes), total.blocks,
			plural(total.blocks));
	left = print_groups(&report, leaks, kinds);
	vm_report_next(&report, VM_REPORT_NOTE);
	if (left)
		vm_report_print(&report,
				"  and smaller amounts from %zu more place%s\n",
				left, plural(left));
	if (leaks->outcome.is_unsure)
		vm_report_print(
			&report,
			"  other threads could not be stopped with ptrace(), "
			"so one of them may still point to a block that is "
			"listed as lost\n");
	vm_report_close(&report);
}
#endif
