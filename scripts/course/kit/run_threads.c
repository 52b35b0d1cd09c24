/*
 * Putting the tests' run_threads() under the scheduler, by the linker's --wrap.
 *
 * With a sanitizer, your code does not call the scheduler, so threads run freely.
 */
#include <stdlib.h>

#include "scheduler.h"
#include "testing.h"

size_t __real_test_rounds(size_t rounds);
void __real_run_threads(size_t count, void (*body)(size_t index));

size_t __wrap_test_rounds(size_t rounds)
{
	return __real_test_rounds(race_is_on() ? rounds / RACE_ROUNDS_DIVISOR
					       : rounds);
}

void __wrap_run_threads(size_t count, void (*body)(size_t index))
{
	const char *sanitized = getenv("LAB_SANITIZED");

	if (count == 1 || (sanitized && *sanitized))
		__real_run_threads(count, body);
	else
		race_threads(count, body, 0);
}
