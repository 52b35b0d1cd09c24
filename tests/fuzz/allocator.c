/* The fuzzer's calls on myalloc() and its relatives. */
#include <pthread.h>

#include "allocator.h"
#include "shadow.h"
#include "tests/soak/stamp.h"

#define LARGEST_SIZE_SHIFT 25
#define ALIGNMENT_SHIFTS 23
#define LONGEST_RUN 64
#define LARGEST_RUN_OBJECT 20000
#define MAX_THREAD_STEPS 16
#define MAX_THREAD_DEPTH 3
#define VERIFY_EVERY 16

static void step(void);

static size_t alignment_for(size_t size, size_t asked)
{
	size_t natural = size > 8 ? 16 : 8;

	return asked > natural ? asked : natural;
}

static size_t choose_alignment(void)
{
	return (size_t)1 << choose(ALIGNMENT_SHIFTS);
}

static size_t usable_size(const void *ptr, size_t asked)
{
	size_t usable = myalloc_usable_size(ptr);

	require(usable >= asked);
	return usable;
}

static void release(struct block *block)
{
	if (!block->ptr)
		return;
	require(myalloc_usable_size(block->ptr) == block->size);
	require(myfree(shadow_remove(block)) == 0);
	require(myalloc_usable_size(block->former) == 0);
}

static void accept(struct block *block, void *ptr, size_t size,
		   size_t alignment)
{
	if (ptr)
		shadow_add(block, ptr, usable_size(ptr, size),
			   alignment_for(size, alignment));
	else
		require_fair_refusal(size);
}

static void allocate(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);

	release(block);
	accept(block, myalloc(size), size, 1);
}

static void allocate_zeroed(void)
{
	struct block *block = choose_block();
	size_t each = choose_size(LARGEST_SIZE_SHIFT), count = 1 + choose(4);
	size_t size = each < IMPOSSIBLE_SIZE ? count * each : SIZE_MAX;
	void *ptr;

	release(block);
	ptr = mycalloc(count, each);
	require(!ptr || stamp_is_intact(ptr, size, size, 0));
	accept(block, ptr, size, 1);
}

static void allocate_aligned(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	size_t alignment = choose_alignment();
	void *ptr = NULL;

	release(block);
	require_error(myalloc_aligned(size, 3 * alignment), NULL, EINVAL);
	if (alignment < sizeof(void *) || choose(2))
		ptr = myalloc_aligned(size, alignment);
	else
		errno = myalloc_posix_memalign(&ptr, alignment, size);
	accept(block, ptr, size, alignment);
}

static void resize(void)
{
	struct block *block = choose_block();
	size_t size = choose_size(LARGEST_SIZE_SHIFT);
	size_t alignment = choose(4) ? 1 : choose_alignment();
	void *ptr = alignment > 1
			    ? myrealloc_aligned(block->ptr, size, alignment)
			    : myrealloc(block->ptr, size);

	if (!ptr || !block->ptr) {
		accept(block, ptr, size, alignment);
		return;
	}
	/* Only the bytes asked for are sure to have been copied. */
	shadow_move(block, ptr, size, alignment_for(size, alignment));
	accept(block, ptr, size, alignment);
}

/* One call at a time would seldom fill a slab, or empty one. */
static void allocate_run(void)
{
	size_t first = choose(SHADOW_BLOCKS), count = choose(LONGEST_RUN);
	size_t size = choose_size(LARGEST_SIZE_SHIFT) % LARGEST_RUN_OBJECT + 1;

	for (size_t i = first; i <= first + count; i++) {
		release(&shadow[i % SHADOW_BLOCKS]);
		accept(&shadow[i % SHADOW_BLOCKS], myalloc(size), size, 1);
	}
}

static void release_run(void)
{
	size_t first = choose(SHADOW_BLOCKS), count = choose(LONGEST_RUN);
	size_t stride = 1 + choose(4);

	for (size_t i = 0; i <= count; i++)
		release(&shadow[(first + i * stride) % SHADOW_BLOCKS]);
}

static void pass_bad_pointer(void)
{
	void *ptr = choose_bad_pointer();

	require(myalloc_usable_size(ptr) == 0);
	if (!may_misuse())
		return;
	require_error(myfree(ptr), -1, EINVAL);
	require_error(myrealloc(ptr, 1), NULL, EINVAL);
}

static void audit(void)
{
	allocator_stats_t stats;
	size_t bytes, count = shadow_check_all(&bytes);

	require(allocator_verify() == 0);
	require(allocator_get_stats(&stats) == 0);
	require(stats.live_objects == count);
	require(stats.live_bytes == bytes);
	require(stats.mapped_bytes >= bytes);
}

static void trim(void)
{
	allocator_trim();
}

static void set_option(allocator_option_t option, size_t value)
{
	require(allocator_set_option(option, (intptr_t)value) == 0);
}

static void change_options(void)
{
	set_option(ALLOCATOR_OPT_STRATEGY, choose(HEAP_WORST_FIT + 1));
	set_option(ALLOCATOR_OPT_SOFT_LIMIT, choose(4) ? 0 : choose(16) << 19);
	/* Seldom: the kernel takes long to clear a huge page. */
	set_option(ALLOCATOR_OPT_HUGE_PAGES,
		   choose(16) ? ALLOCATOR_HUGE_PAGES_OFF
			      : choose(ALLOCATOR_HUGE_PAGES_AUTO + 1));
	require_error(
		allocator_set_option(ALLOCATOR_OPT_STRATEGY,
				     HEAP_WORST_FIT + 1 + (intptr_t)choose(9)),
		-1, EINVAL);
}

static bool make_room(size_t size)
{
	end_shortage();
	return size < IMPOSSIBLE_SIZE;
}

static void change_handler(void)
{
	allocator_set_oom_handler(choose(2) ? make_room : NULL);
}

static void *take_steps(void *unused)
{
	for (size_t n = choose(MAX_THREAD_STEPS); n && input_is_left(); n--)
		step();
	return unused;
}

/*
 * One thread runs at a time, so an input always does the same. That is enough
 * for remote frees, mailboxes, orphans and adoption.
 */
static void visit_another_thread(void)
{
	static int depth;
	pthread_t thread;

	if (depth == MAX_THREAD_DEPTH)
		return;
	depth++;
	require(pthread_create(&thread, NULL, take_steps, NULL) == 0);
	pthread_join(thread, NULL);
	depth--;
}

static void start(void)
{
	set_option(ALLOCATOR_OPT_SLABS, choose(4) != 1);
	set_option(ALLOCATOR_OPT_GUARDS, choose(2));
	set_option(ALLOCATOR_OPT_VERIFY_EVERY, VERIFY_EVERY);
	change_options();
}

static void finish(void)
{
	audit();
	allocator_set_oom_handler(NULL);
	require(allocator_cleanup() == 0);
}

static void restart(void)
{
	finish();
	for (size_t i = 0; i < SHADOW_BLOCKS; i++) {
		shadow[i].former = shadow[i].ptr;
		shadow[i].ptr = NULL;
	}
	start();
}

static void step(void)
{
	static const struct call calls[] = {
		{ allocate, 16 },
		{ allocate_zeroed, 12 },
		{ allocate_aligned, 8 },
		{ resize, 20 },
		{ allocate_run, 16 },
		{ release_run, 16 },
		{ visit_another_thread, 12 },
		{ pass_bad_pointer, 12 },
		{ audit, 4 },
		{ choose_shortage, 4 },
		{ change_handler, 2 },
		{ change_options, 2 },
		{ trim, 2 },
		{ restart, 1 },
	};

	make_one_of(calls);
}

const struct subject allocator_subject = { start, step, finish };
