/* Finding the roots in the kernel's list of mappings. See roots.h. */
#include "roots.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "vmalloc/debug/vm_line_reader.h"
#include "vmalloc/vm_tracker.h"

/* /proc/PID/pagemap has a word for each page. With neither bit, it is unused. */
#define PRESENT_OR_SWAPPED (UINT64_C(3) << 62)
#define PAGEMAP_BATCH 256

/* A function that calls no other may use this much below the stack pointer. */
#define BELOW_STACK_POINTER 128

#define CONTROL_BLOCK_ALIGNMENT 64

struct mapping {
	uintptr_t start, end;
	bool is_writable, is_guard, is_anonymous, is_stack;
};

struct scan {
	struct snapshot *snapshot;
	const struct vm_context *self;
	const struct stopped_threads *others;
	size_t page;
	int pagemap; /* -1: every page is read */
};

/* "7f3a1000-7f3a2000 rw-p 00000000 00:00 0      [stack]" */
static struct mapping parse(char *line, const struct mapping *below)
{
	struct mapping mapping = { .start = strtoul(line, &line, 16) };
	const char *name;

	mapping.end = strtoul(line + 1, &line, 16);
	name = line + strcspn(line, "/[");
	mapping.is_anonymous = !*name || !strncmp(name, "[anon:", 6);
	mapping.is_writable =
		!strncmp(line, " rw", 3) &&
		(strncmp(name, "/dev/", 5) || !strncmp(name, "/dev/zero", 9) ||
		 !strncmp(name, "/dev/shm/", 9));
	mapping.is_guard = mapping.is_anonymous && !strncmp(line, " ---", 4);

	/* The stack of any thread but the first lies above a guard page. */
	mapping.is_stack = !strcmp(name, "[stack]") ||
			   (mapping.is_anonymous && below->is_guard &&
			    below->end == mapping.start);
	return mapping;
}

/* A region with no block and no metadata in it is the program's to use. */
static bool is_allocators(const struct scan *scan, uintptr_t page)
{
	const vm_region_t *region = vm_tracker_find((void *)page);

	if (region)
		return vm_table_first(region->start_addr, region->length);
	return vm_table_first((void *)page, scan->page) ||
	       range_holds(scan->snapshot->memory, scan->snapshot->memory_size,
			   (void *)page);
}

/* Pages that were never touched are left so: there may be gigabytes of them. */
static void scan_range(const struct scan *scan, uintptr_t start, uintptr_t end)
{
	uintptr_t page = align_down(start, scan->page);
	uint64_t states[PAGEMAP_BATCH];

	while (page < end) {
		size_t count =
			min_size((end - page) / scan->page, PAGEMAP_BATCH);
		size_t bytes = count * sizeof(*states);
		off_t offset = (off_t)(page / scan->page * sizeof(*states));

		if (pread(scan->pagemap, states, bytes, offset) !=
		    (ssize_t)bytes)
			memset(states, 0xff, bytes);
		for (size_t i = 0; i < count; i++, page += scan->page) {
			uintptr_t from = max_size(page, start);

			if (states[i] & PRESENT_OR_SWAPPED &&
			    !is_allocators(scan, page))
				myalloc_snapshot_scan(scan->snapshot,
						      (void *)from,
						      page + scan->page - from);
		}
	}
}

static bool holds(const struct mapping *mapping, uintptr_t addr)
{
	return addr >= mapping->start && addr < mapping->end;
}

/* The lowest stack pointer in @mapping, or 0. */
static uintptr_t lowest_in_use(const struct scan *scan,
			       const struct mapping *mapping)
{
	uintptr_t lowest = UINTPTR_MAX;

	if (holds(mapping, scan->self->stack_pointer))
		lowest = scan->self->stack_pointer;
	for (size_t i = 0; i < scan->others->count; i++) {
		uintptr_t pointer = scan->others->stopped[i].stack_pointer;

		if (holds(mapping, pointer))
			lowest =
				min_size(lowest, pointer - BELOW_STACK_POINTER);
	}
	if (lowest == UINTPTR_MAX)
		return 0;
	return align_down(max_size(lowest, mapping->start), sizeof(void *));
}

static bool is_a_threads(const struct scan *scan, uintptr_t control_block)
{
	for (size_t i = 0; i < scan->others->count; i++) {
		const struct stopped_thread *thread = &scan->others->stopped[i];

		for (size_t j = 0; j < ARRAY_SIZE(thread->registers); j++) {
			if (thread->registers[j] == control_block)
				return true;
		}
	}
	return control_block == (uintptr_t)pthread_self();
}

/*
 * glibc keeps the stack of a thread that has ended, and the pointers left on it
 * would hide that thread's leaks. On x86-64 the thread's control block tops the
 * stack, and its first and third words point to itself. Returns that, or 0.
 */
static uintptr_t ended_thread_in(const struct scan *scan,
				 const struct mapping *mapping)
{
	uintptr_t top = mapping->end - scan->page;

	if (!scan->others->are_all_stopped || is_allocators(scan, top))
		return 0;
	for (uintptr_t at = top; at < mapping->end;
	     at += CONTROL_BLOCK_ALIGNMENT) {
		const uintptr_t *words = (void *)at;

		if (words[0] == at && words[2] == at)
			return is_a_threads(scan, at) ? 0 : at;
	}
	return 0;
}

static void scan_mapping(const struct scan *scan, const struct mapping *mapping)
{
	uintptr_t start = 0;

	if (mapping->is_stack) {
		start = lowest_in_use(scan, mapping);
		if (!start && mapping->is_anonymous)
			start = ended_thread_in(scan, mapping);
	}
	scan_range(scan, start ? start : mapping->start, mapping->end);
}

/* Once the first thread has ended, the files of /proc/self are empty. */
static bool scan_mappings(struct scan *scan, const char *folder)
{
	struct mapping mapping = { 0 };
	struct vm_line_reader maps = { 0 };
	char path[64], *line;

	vm_format(path, sizeof(path), "%s/maps", folder);
	maps.fd = open(path, O_RDONLY | O_CLOEXEC);
	if (maps.fd < 0)
		return false;
	vm_format(path, sizeof(path), "%s/pagemap", folder);
	scan->pagemap = open(path, O_RDONLY | O_CLOEXEC);

	while ((line = vm_next_line(&maps))) {
		mapping = parse(line, &mapping);
		if (mapping.is_writable)
			scan_mapping(scan, &mapping);
	}
	if (scan->pagemap >= 0)
		close(scan->pagemap);
	close(maps.fd);
	return mapping.end;
}

int myalloc_roots_scan(struct snapshot *snapshot, const struct vm_context *self,
		       const struct stopped_threads *others)
{
	struct scan scan = { snapshot, self, others, (size_t)getpagesize(),
			     -1 };

	/* The others' registers are in a mapping, and are found there. */
	myalloc_snapshot_scan(snapshot, self->registers,
			      sizeof(self->registers));
	if (scan_mappings(&scan, "/proc/self") ||
	    scan_mappings(&scan, "/proc/thread-self"))
		return 0;
	return -1;
}
#endif
