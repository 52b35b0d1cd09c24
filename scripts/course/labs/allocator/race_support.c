/* Helpers for tests of threads, which run your code under the scheduler. */
#include "lab.h"
#include "scheduler.h"
#include "support.h"

void *raced_myalloc(size_t size);
int raced_myfree(void *ptr);
__attribute__((weak)) void *raced_myrealloc(void *ptr, size_t size);

static void *reallocate(void *ptr, size_t size)
{
	if (!raced_myrealloc)
		not_written_yet("myrealloc");
	return raced_myrealloc(ptr, size);
}

void race_from_the_start(void (*work)(size_t thread), size_t steps)
{
	calls = (struct calls){ raced_myalloc, raced_myfree, reallocate };
	race_threads(THREADS, work, steps);
}

/* One call comes first, so that a race to set up fails only its own test. */
void race(void (*work)(size_t thread))
{
	raced_myfree(raced_myalloc(1));
	race_from_the_start(work, 0);
}

size_t race_rounds(size_t rounds)
{
	return test_rounds(rounds / RACE_ROUNDS_DIVISOR);
}
