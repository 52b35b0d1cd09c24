/* Allocate blocks between guard pages, as far as the budget allows. */
#include "guard_pages.h"

#if MYALLOC_DEBUG
#include <fcntl.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "vmalloc/debug/vm_debug_memory.h"
#include "vmalloc/debug/vm_report.h"
#include "vmalloc.h"

#define DEFAULT_BUDGET 8192

/* This many times the budget are given to any caller, and kept after a free. */
#define TURNOVER 2

/* After that, at most one allocation in this many, and only at a rare site. */
#define SAMPLING 64

/* Beyond the budget, rare sites may have a quarter more. */
#define RESERVE_FRACTION 4

#define MAP_COUNT_FILE "/proc/sys/vm/max_map_count"
#define USUAL_MAP_COUNT 65530
#define FREED_BYTES_MAX (512 * MIB)

/* Any thread writes these. They are only a guide, so races do no harm. */
static atomic_size_t budget = DEFAULT_BUDGET;
static atomic_size_t asked, granted, live_blocks, live_bytes;
static atomic_size_t live_max, freed_bytes_max; /* 0 until they are known */

void myalloc_guard_pages_set_budget(size_t blocks)
{
	budget = min_size(blocks, MAX_REQUEST);
}

void myalloc_guard_pages_renew(void)
{
	asked = granted = 0;
}

static size_t max_map_count(void)
{
	int fd = (int)syscall(SYS_openat, AT_FDCWD, MAP_COUNT_FILE,
			      O_RDONLY | O_CLOEXEC);
	char text[24] = "";
	long length = syscall(SYS_read, fd, text, sizeof(text) - 1);

	syscall(SYS_close, fd);
	return length > 0 ? strtoul(text, NULL, 10) : USUAL_MAP_COUNT;
}

/* The program must never run short of mappings or addresses on our account. */
static void learn_limits(void)
{
	size_t blocks = max_map_count() / 3, bytes = FREED_BYTES_MAX;
	struct rlimit space;

	if (!getrlimit(RLIMIT_AS, &space) && space.rlim_cur != RLIM_INFINITY) {
		bytes = min_size(bytes, space.rlim_cur / 16);
		blocks = min_size(blocks, bytes / (3 * vmalloc_page_size()));
	}
	freed_bytes_max = bytes;
	live_max = max_size(blocks, 1);
}

/*
 * A long run would spend it all on its busiest sites. So, as KFENCE does, it
 * then favours the others: each site's 1st, 2nd, 4th, 8th... block is rare.
 */
static bool can_afford(void)
{
	size_t count = ++asked, blocks = budget, live = live_blocks;
	bool is_rare = is_power_of_two(++vm_stack_of_call()->uses);

	if (!live_max)
		learn_limits();
	if (live >= live_max)
		return false;
	if (live < blocks && granted < TURNOVER * blocks)
		return true;
	return is_rare && live < blocks + blocks / RESERVE_FRACTION &&
	       granted < TURNOVER * blocks + count / SAMPLING;
}

static void note_fallback(void)
{
	static atomic_bool was_said;

	if (vm_shared)
		vm_shared->without_guard_pages++;
	else if (!READ_ONCE(was_said) && !atomic_exchange(&was_said, true))
		vm_print(
			STDERR_FILENO,
			"myalloc: guard pages have run out, so from now on some "
			"blocks get only red zones; MYALLOC_GUARD_BUDGET is %zu\n",
			(size_t)budget);
}

/* An array's size is a multiple of its element's alignment. */
static size_t alignment_for(size_t size, size_t wanted)
{
	size_t natural = NATURAL_ALIGNMENT;

	if (is_checking(ALLOCATOR_CHECK_GUARD_EXACT))
		natural = min_size(natural, size ? size & -size : 1);
	return max_size(natural, wanted);
}

/* Map pages for @block->size bytes, and fill in where the block lies. */
static bool map_pages(struct vm_block *block, size_t alignment, bool at_start)
{
	size_t page = vmalloc_page_size(), size = max_size(block->size, 1);
	size_t inner = align_up(size, page);
	char *mapping = vm_debug_memory_map_guarded(inner);

	if (!mapping)
		return false;
	block->front = (uint32_t)page;
	if (!at_start)
		block->front += (uint32_t)align_down(inner - size, alignment);
	block->start = mapping + block->front;
	block->room = inner + 2 * page - block->front;
	block->has_guard_pages = true;
	return true;
}

static void unmap_pages(const struct vm_block *block)
{
	vm_debug_memory_unmap(block->start - block->front,
			      block->front + block->room);
}

bool myalloc_guard_pages_alloc(struct vm_block *block, size_t alignment)
{
	struct vm_block guarded = *block;

	if (!is_checking(ALLOCATOR_CHECK_GUARD_PAGES) || tools_present() ||
	    alignment > vmalloc_page_size())
		return false;
	if (!can_afford()) {
		note_fallback();
		return false;
	}
	if (!map_pages(&guarded, alignment_for(block->size, alignment),
		       is_checking(ALLOCATOR_CHECK_GUARD_BEFORE))) {
		/* A giant that the kernel refuses will get no red zones either. */
		if (block->size < GIANT_MIN)
			note_fallback();
		return false;
	}
	if (vm_block_add(&guarded)) {
		unmap_pages(&guarded);
		return false;
	}

	granted++;
	live_blocks++;
	live_bytes += guarded.size;
	if (vm_shared)
		vm_shared->with_guard_pages++;
	*block = guarded;
	return true;
}

static void shrink_to(struct vm_amount keep)
{
	struct vm_block block;

	while (vm_block_take_oldest(VM_PROTECT, keep, &block))
		unmap_pages(&block);
}

bool myalloc_guard_pages_free(const struct vm_block *block)
{
	if (!vm_block_free(block->start, VM_PROTECT))
		return false;
	live_blocks--;
	live_bytes -= block->size;
	shrink_to((struct vm_amount){ TURNOVER * min_size(budget, live_max),
				      freed_bytes_max });
	return true;
}

void myalloc_guard_pages_shrink(void)
{
	shrink_to((struct vm_amount){ 0, 0 });
}

void myalloc_guard_pages_cleanup(void)
{
	if (live_max)
		vm_blocks_unmap_paged();
	asked = granted = live_blocks = live_bytes = 0;
}

void myalloc_guard_pages_count(allocator_stats_t *stats)
{
	stats->live_objects += live_blocks;
	stats->live_bytes += live_bytes;
}
#endif
