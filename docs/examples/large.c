/* Shows how sizes are rounded up, and when a cache serves a request. */
#include <stdio.h>

#include <myalloc/allocator.h>

#define KIB ((size_t)1024)

static void allocate_and_free(size_t size)
{
	allocator_stats_t before, after;
	void *block;

	allocator_get_stats(&before);
	block = myalloc(size);
	allocator_get_stats(&after);
	printf("%8zu gets %8zu%s\n", size, myalloc_usable_size(block),
	       after.cache_hits > before.cache_hits ? " from a cache" : "");
	myfree(block);
}

int main(void)
{
	allocate_and_free(8128);
	allocate_and_free(8129);
	allocate_and_free(100000);
	allocate_and_free(90000);
	allocate_and_free(70000);
	allocate_and_free(33 * KIB * KIB);
	return allocator_cleanup();
}
