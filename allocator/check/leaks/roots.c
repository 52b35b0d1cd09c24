/* Finding the roots of the leak search in the kernel's list of mappings. */
#include "roots.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_line_reader.h"
#include "vmalloc/debug/vm_heaplab_channel.h"
#include "vmalloc/vm_tracker.h"

/* /proc/PID/pagemap has a word for each page. With neither bit, it is unused. */
#define PAGE_PRESENT (UINT64_C(1) << 63)
#define PAGE_SWAPPED (UINT64_C(1) << 62)
#define PAGEMAP_BATCH 256

/* A function that calls no other may use this much below the stack pointer. */
#define BELOW_STACK_POINTER 128

/* Every thread gets a copy, in the variables at the top of its stack. */
static __thread volatile uint64_t thread_marker[2] = { HASH_MULTIPLIER,
						       ~HASH_MULTIPLIER };

struct mapping {
	uintptr_t start, end;
	bool is_writable, is_guard, is_anonymous, is_stack;
};

struct scan {
	struct snapshot *snapshot;
	const struct vm_context *self;
	const struct stopped_threads *others;
	const struct vm_module *loader;
	size_t page;
	int pagemap;	      /* -1: every page is read */
	uintptr_t first_page; /* of those in @states */
	uint64_t states[PAGEMAP_BATCH];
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

static uint64_t state_of(struct scan *scan, uintptr_t page)
{
	if (!scan->first_page ||
	    page - scan->first_page >= PAGEMAP_BATCH * scan->page) {
		off_t offset = (off_t)(page / scan->page * sizeof(uint64_t));
		ssize_t got = pread(scan->pagemap, scan->states,
				    sizeof(scan->states), offset);
		size_t known = got > 0 ? (size_t)got : 0;

		memset((char *)scan->states + known, 0xff,
		       sizeof(scan->states) - known);
		scan->first_page = page;
	}
	return scan->states[(page - scan->first_page) / scan->page];
}

/*
 * Pages that were never touched are left so: there may be gigabytes of them. The
 * loader keeps the addresses of files that it has unmapped, such as ld.so.cache,
 * and a block may lie there now. The blocks that it does own are roots already.
 */
static bool is_root(struct scan *scan, uintptr_t page)
{
	return state_of(scan, page) & (PAGE_PRESENT | PAGE_SWAPPED) &&
	       !is_allocators(scan, page) &&
	       !vm_module_holds(scan->loader, (void *)page) &&
	       !vm_module_holds(scan->loader,
				(void *)(page + scan->page - 1)) &&
	       !(vm_shared &&
		 range_holds(vm_shared, sizeof(*vm_shared), (void *)page));
}

static void scan_range(struct scan *scan, uintptr_t start, uintptr_t end)
{
	for (uintptr_t page = align_down(start, scan->page); page < end;
	     page += scan->page) {
		uintptr_t from = max_size(page, start);

		if (is_root(scan, page))
			myalloc_snapshot_scan(scan->snapshot, (void *)from,
					      page + scan->page - from);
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

/* On x86-64, a register holds what pthread_self() returns. */
static bool is_running_thread(const struct scan *scan, uintptr_t self)
{
	for (size_t i = 0; i < scan->others->count; i++) {
		const struct stopped_thread *thread = &scan->others->stopped[i];

		for (size_t j = 0; j < ARRAY_SIZE(thread->registers); j++) {
			if (thread->registers[j] == self)
				return true;
		}
	}
#ifdef __x86_64__
	return self == (uintptr_t)pthread_self();
#else
	return true; /* it cannot be told */
#endif
}

/* The lowest copy of thread_marker in @mapping, or 0. */
static uintptr_t find_marker(struct scan *scan, const struct mapping *mapping)
{
	for (uintptr_t page = mapping->start; page < mapping->end;
	     page += scan->page) {
		const uint64_t *word = (void *)page,
			       *end = (void *)min_size(page + scan->page,
						       mapping->end -
							       sizeof(*word));

		if (!is_root(scan, page) || !vm_is_readable(word))
			continue;
		for (; word < end; word++) {
			if (word[0] == thread_marker[0] &&
			    word[1] == thread_marker[1])
				return (uintptr_t)word;
		}
	}
	return 0;
}

/*
 * libc keeps the stack of a thread that has ended, and the pointers left on it
 * would hide that thread's leaks. Only what pthread_self() pointed to is still
 * in use, and that is as far from the marker as it is in this thread. Returns
 * its address, or 0 if @mapping is no such stack.
 */
static uintptr_t ended_thread_in(struct scan *scan,
				 const struct mapping *mapping)
{
	uintptr_t marker =
		scan->others->are_all_stopped ? find_marker(scan, mapping) : 0;
	uintptr_t self =
		marker + ((uintptr_t)pthread_self() - (uintptr_t)thread_marker);

	return marker && holds(mapping, self) && !is_running_thread(scan, self)
		       ? self
		       : 0;
}

static void scan_part(struct scan *scan, const struct mapping *part)
{
	uintptr_t start = 0;

	if (part->is_stack) {
		start = lowest_in_use(scan, part);
		if (!start && part->is_anonymous)
			start = ended_thread_in(scan, part);
	}
	scan_range(scan, start ? start : part->start, part->end);
}

/*
 * Since glibc 2.42, a stack's guard page is made by madvise(). It is then no
 * mapping of its own, and looks like a page that is swapped out.
 */
static void scan_mapping(struct scan *scan, const struct mapping *mapping)
{
	struct mapping part = *mapping;

	for (uintptr_t page = mapping->start;
	     mapping->is_anonymous && page < mapping->end; page += scan->page) {
		if (!(state_of(scan, page) & PAGE_SWAPPED) ||
		    vm_is_readable((void *)page))
			continue;
		part.end = page;
		scan_part(scan, &part);
		part.start = page + scan->page;
		part.is_stack = true;
	}
	part.end = mapping->end;
	scan_part(scan, &part);
}

/* @last holds the mapping of the line before, and then that of this one. */
static void scan_line(struct scan *scan, char *line, struct mapping *last)
{
	*last = parse(line, last);
	if (last->is_writable)
		scan_mapping(scan, last);
}

/* Once the first thread has ended, the files of /proc/self are empty. */
static bool scan_mappings(struct scan *scan, const char *folder)
{
	struct mapping last = { 0 };
	struct vm_line_reader maps = { 0 };
	char path[64], *line;

	vm_format(path, sizeof(path), "%s/maps", folder);
	maps.fd = open(path, O_RDONLY | O_CLOEXEC);
	if (maps.fd < 0)
		return false;
	vm_format(path, sizeof(path), "%s/pagemap", folder);
	scan->pagemap = open(path, O_RDONLY | O_CLOEXEC);

	while ((line = vm_next_line(&maps)))
		scan_line(scan, line, &last);
	if (scan->pagemap >= 0)
		close(scan->pagemap);
	scan->pagemap = -1;
	close(maps.fd);
	return last.end;
}

/* For a process that has no descriptor left, or no /proc after chroot(). */
static bool scan_mappings_from_heaplab(struct scan *scan)
{
	struct mapping last = { 0 };
	size_t length;

	do {
		struct vm_message *message = vm_message_new(VM_ASK_MAPPINGS);

		if (!message)
			return false;
		message->address = last.end;
		if (!vm_message_send(message))
			return false;
		length = message->length;
		for (char *line = message->text; line < message->text + length;
		     line += strlen(line) + 1)
			scan_line(scan, line, &last);
		vm_message_free(message);
	} while (length);
	return last.end;
}

int myalloc_roots_scan(struct snapshot *snapshot, const struct vm_context *self,
		       const struct stopped_threads *others,
		       const struct vm_module *loader)
{
	struct scan scan = {
		snapshot,     self, others, loader, (size_t)getpagesize(),
		.pagemap = -1
	};

	/* The others' registers are in a mapping, and are found there. */
	myalloc_snapshot_scan(snapshot, self->registers,
			      sizeof(self->registers));
	if (scan_mappings(&scan, "/proc/self") ||
	    scan_mappings(&scan, "/proc/thread-self") ||
	    scan_mappings_from_heaplab(&scan))
		return 0;
	return -1;
}
#endif
