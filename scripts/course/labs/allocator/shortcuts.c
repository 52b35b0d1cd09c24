/*
 * Detecting an allocator that never reuses memory, or maps every block.
 *
 * Two designs pass most tests without doing what they are about: one that never
 * uses memory again has no free list to get wrong, and one that gives each
 * block a region leaves all the work to vmalloc(). Only proof of either counts.
 * The trial has a process of its own, and if that crashes, it proves nothing.
 */
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

#define TRIAL_BLOCKS 100
#define TRIAL_SIZE 200
#define TRIAL_BYTES (16 * MB)
#define TRIAL_SECONDS 1.0

enum finding {
	NOTHING,
	REGION_EACH = 101,
	NO_REUSE
};

static bool each_takes_a_region(void **blocks)
{
	size_t regions = vmalloc_region_count();

	for (size_t i = 0; i < TRIAL_BLOCKS; i++)
		blocks[i] = myalloc(24);
	return vmalloc_region_count() >= regions + TRIAL_BLOCKS;
}

/*
 * An allocator that fails to split takes a region for each block too. But its
 * regions are large enough to share, and it finds its freed blocks again.
 */
static bool leaves_the_work_to_vmalloc(void)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE);
	size_t before = vmalloc_total_allocated();
	void *blocks[TRIAL_BLOCKS];

	if (!each_takes_a_region(blocks))
		return false;
	if (vmalloc_total_allocated() - before <= TRIAL_BLOCKS * 2 * page)
		return true;
	for (size_t i = 0; i < TRIAL_BLOCKS; i++)
		myfree(blocks[i]);
	return each_takes_a_region(blocks);
}

static enum finding try_it(void)
{
	void *first = myalloc(TRIAL_SIZE), *ptr = first;

	if (leaves_the_work_to_vmalloc())
		return REGION_EACH;

	for (size_t sum = 0; sum < TRIAL_BYTES; sum += TRIAL_SIZE) {
		void *freed = ptr;

		lab_progress();
		myfree(freed);
		ptr = myalloc(TRIAL_SIZE);
		if (!ptr || ptr == freed || ptr == first)
			return NOTHING;
	}
	return vmalloc_total_allocated() >= TRIAL_BYTES ? NO_REUSE : NOTHING;
}

void refuse_shortcuts(void)
{
	int status = 0;
	pid_t child = lab_fork_quietly(TRIAL_SECONDS);

	if (!child)
		_exit(try_it());
	waitpid(child, &status, 0);
	expect(WEXITSTATUS(status) != REGION_EACH,
	       "%d blocks of 24 bytes took %d regions. This test can pass only when small blocks share a region: cut each block from a larger region, as in step 1.",
	       TRIAL_BLOCKS, TRIAL_BLOCKS);
	expect(WEXITSTATUS(status) != NO_REUSE,
	       "allocating and freeing one block of %d bytes over and over took %zu MiB. This test can pass only when freed memory is used again: see step 2.",
	       TRIAL_SIZE, TRIAL_BYTES / MB);
}
