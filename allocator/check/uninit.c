/* Fill new blocks with a pattern, to detect the use of uninitialised memory. */
#include "uninit.h"

#if MYALLOC_DEBUG
#include <string.h>

#include "vmalloc/debug/vm_debug_memory.h"

#define NEW_BYTE 0xab
#define REPEATED(byte) (UINT32_C(0x01010101) * (byte))

/* A program may ask for far more than it uses, so only the start is filled. */
#define FILL_MAX (4 * KIB)
#define NUMBERED_FILL_MAX (256 * KIB)
#define PLANNED_FILL_MAX (64 * MIB)

/* The next number after these would look like the plain pattern. */
#define SITES_MAX ((NEW_BYTE & 0x7f) * 0x81)

#define OFFSET_MAX (16 * MIB)
#define ELEMENT_SIZE_MAX 256

/* Storing a site publishes it. Number 0 is not used. */
static const struct vm_stack_record *_Atomic numbered_sites[SITES_MAX];
static atomic_uint last_number;

static uint32_t pattern_for(unsigned int number)
{
	if (!number || number >= SITES_MAX)
		return REPEATED(NEW_BYTE);
	return UINT32_C(0xab8080ab) | (number & 0x7f) << 8 | number >> 7 << 16;
}

/* If two threads race, the site gets two numbers, and both lead to it. */
static unsigned int number_of(struct vm_stack_record *site)
{
	unsigned int number = site->fill_key;

	if (!number) {
		number = ++last_number;
		if (number < SITES_MAX)
			numbered_sites[number] = site;
		site->fill_key = number;
	}
	return number;
}

static void fill_with(const struct vm_block *block, size_t limit,
		      uint32_t pattern)
{
	size_t size = min_size(block->size, limit);
	size_t done = min_size(size, sizeof(pattern));

	memcpy(block->start, &pattern, done);
	for (; done < size; done *= 2)
		memcpy(block->start + done, block->start,
		       min_size(done, size - done));
}

/*
 * Code is loaded at another address in each run, but at the same place in its
 * page. So the key is made of that place and the code, for each frame.
 */
static uint32_t key_of(struct vm_stack_record *site)
{
	uint64_t hash = 0;

	if (site->fill_key)
		return site->fill_key;
	for (size_t i = 0; i < site->stack.depth; i++) {
		const char *frame = site->stack.frames[i];
		uint64_t code = 0;

		if (vm_is_readable(frame - sizeof(code)))
			memcpy(&code, frame - sizeof(code), sizeof(code));
		hash = (hash ^ (uintptr_t)frame % (4 * KIB)) * HASH_MULTIPLIER;
		hash = (hash ^ hash >> 32 ^ code) * HASH_MULTIPLIER;
	}
	site->fill_key = 1 + (uint32_t)(hash >> 32) % VM_KEY_MAX;
	return site->fill_key;
}

/* These let heaplab's binary search skip the keys that no site has. */
static void note_key(uint32_t key, const struct vm_fill_plan *plan)
{
	atomic_uint *bound = key > plan->last ? &vm_shared->lowest_key_above
					      : &vm_shared->highest_key_filled;
	unsigned int seen = *bound;

	while ((key > plan->last ? key < seen : key > seen) &&
	       !atomic_compare_exchange_weak(bound, &seen, key))
		;
}

static void report_site(const struct vm_block *block,
			const struct vm_stack_record *site)
{
	struct vm_report report;

	vm_report_open(&report, VM_FAULT_UNINITIALISED, STDERR_FILENO);
	vm_report_print(
		&report,
		"myalloc: uninitialised memory: the program's output or exit status "
		"depends on bytes that it never wrote\n"
		"  those bytes are in a block from the call below; the first block from that call has %zu byte%s\n",
		block->size, plural(block->size));
	vm_report_stack(&report, "allocated at", &site->stack);
	vm_report_close(&report);
}

static void fill_as_planned(const struct vm_block *block,
			    struct vm_stack_record *site)
{
	const struct vm_fill_plan *plan = &vm_shared->fill;
	uint32_t key = key_of(site);
	bool is_chosen = key >= plan->first && key <= plan->last;

	note_key(key, plan);
	if (key == plan->key_to_report &&
	    !atomic_exchange(&vm_shared->key_was_reported, true))
		report_site(block, site);
	if (is_chosen ||
	    !block->has_guard_pages) /* new pages are zero already */
		fill_with(block, PLANNED_FILL_MAX,
			  is_chosen ? REPEATED(plan->byte) : 0);
}

void myalloc_fill_new_block(const struct vm_block *block)
{
	if (!vm_shared)
		fill_with(block, FILL_MAX, REPEATED(NEW_BYTE));
	else if (vm_shared->fill.is_on)
		fill_as_planned(block, vm_stack_of_call());
	else
		fill_with(block, NUMBERED_FILL_MAX,
			  pattern_for(number_of(vm_stack_of_call())));
}

static struct value_source source_of(uint32_t word)
{
	unsigned int number = (word >> 8 & 0x7f) | (word >> 16 & 0x7f) << 7;

	if (word == REPEATED(FREED_BYTE))
		return (struct value_source){ VALUE_FROM_FREED_BLOCK, NULL };
	if (word == REPEATED(RED_ZONE_BYTE))
		return (struct value_source){ VALUE_FROM_RED_ZONE, NULL };
	if (word == REPEATED(NEW_BYTE))
		return (struct value_source){ VALUE_UNINITIALISED, NULL };
	if (word == pattern_for(number) && numbered_sites[number])
		return (struct value_source){ VALUE_UNINITIALISED,
					      numbered_sites[number] };
	return (struct value_source){ VALUE_ORDINARY, NULL };
}

struct value_source myalloc_source_of_pointer(uintptr_t value)
{
	uint32_t high = (uint32_t)(value >> 32), low = (uint32_t)value;

	return source_of((uint32_t)(low - high + OFFSET_MAX) < 2 * OFFSET_MAX
				 ? high
				 : 0);
}

struct value_source myalloc_source_of_number(uint64_t value)
{
	struct value_source source = myalloc_source_of_pointer(value);

	for (int64_t size = 1; !source.kind && size <= ELEMENT_SIZE_MAX;
	     size++) {
		int64_t index = (int64_t)value / size;

		if ((int64_t)value % size == 0 && index >= INT32_MIN &&
		    index <= UINT32_MAX)
			source = source_of((uint32_t)index);
	}

	/* A long that is multiplied by 2, 4, 8 or 16 loses its top bits. */
	for (int shift = 1; !source.kind && shift <= 4; shift++) {
		uint64_t word = (uint32_t)(value >> shift);

		if ((word << 32 | word) << shift == value)
			source = source_of((uint32_t)word);
	}
	return source;
}

void myalloc_report_source(struct vm_report *report, const char *what,
			   struct value_source source)
{
	static const char *const sources[] = {
		[VALUE_UNINITIALISED] =
			"uninitialised memory: a part of a block that was never written",
		[VALUE_FROM_FREED_BLOCK] = "a block that had been freed",
		[VALUE_FROM_RED_ZONE] = "just outside a block",
	};

	if (source.kind)
		vm_report_print(report, "  %s came from %s\n", what,
				sources[source.kind]);
}

void myalloc_report_source_site(struct vm_report *report,
				struct value_source source)
{
	if (source.site)
		vm_report_stack(report,
				"the uninitialised block was allocated at",
				&source.site->stack);
}

void myalloc_report_unwritten_end(struct vm_report *report,
				  const struct vm_finding *finding)
{
	const struct vm_block *block = &finding->block;
	uint32_t pattern = pattern_for(finding->allocated_at->fill_key);
	size_t first = block->size;

	if (finding->freed_at)
		return;
	while (first &&
	       block->start[first - 1] ==
		       ((char *)&pattern)[(first - 1) % sizeof(pattern)])
		first--;
	if (first < block->size)
		vm_report_print(
			report,
			"  the block is uninitialised from offset %zu to its end; "
			"if it holds a string, the final '\\0' is missing\n",
			first);
}
#endif
