/* Threads that come and go, and cleaning up while libc holds blocks. */
#include "situations.h"

static pthread_key_t last_key;

/* For a high key, pthread_setspecific() makes the thread's first allocation. */
static void *set_last_key(void *unused)
{
	require(!pthread_setspecific(last_key, &last_key));
	return unused;
}

static void expect_threads_to_leave_nothing(void)
{
	size_t before = 0;

	for (int i = 0; i < 3000; i++) {
		pthread_join(start(set_last_key, NULL), NULL);
		if (i == 100)
			before = resident_bytes();
	}
	require(resident_bytes() < before + 512 * KIB);
}

/* @word is the number of keys, which may be more than there are. */
SITUATION(a_program_with_many_keys)
{
	for (int i = atoi(word); i && !pthread_key_create(&last_key, NULL); i--)
		;
	exercise();
	expect_threads_to_leave_nothing();
}

/* The preloaded library has these. */
__attribute__((weak)) void *myalloc(size_t size);
__attribute__((weak)) int allocator_cleanup(void);
__attribute__((weak)) size_t vmalloc_region_count(void);

SITUATION(cleanup_keeps_the_blocks_of_libc)
{
	char *text = strdup("after");

	free(filled(20 * MIB));
	require(puts("before") >= 0);
	require(!allocator_cleanup());
	require(resident_bytes() < 16 * MIB);
	require(puts(text) >= 0 && !fflush(stdout));
	free(text);
}

SITUATION(cleanup_unmaps_everything_if_malloc_was_never_called)
{
	require(myalloc(100) && vmalloc_region_count());
	require(!allocator_cleanup() && !vmalloc_region_count());
}
