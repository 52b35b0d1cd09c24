/*
 * Another library in the process. The loader starts it before libmyalloc.so and
 * stops it after, so it can allocate at the most awkward moments.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "program.h"

static int exercises;
static void *kept; /* from the constructor to the destructor */

void failed(const char *file, int line, const char *condition)
{
	dprintf(STDERR_FILENO, "%s:%d: expected %s\n", file, line, condition);
	_exit(EXIT_FAILURE);
}

void exercise(void)
{
	for (size_t size = 24; size < 2 * MIB; size *= 6) {
		unsigned char *blocks[4];

		for (int i = 0; i < 4; i++) {
			blocks[i] = malloc(size);
			require(blocks[i]);
			blocks[i][0] = blocks[i][size - 1] = (unsigned char)i;
		}
		for (int i = 0; i < 4; i++) {
			require(blocks[i][0] == i && blocks[i][size - 1] == i);
			free(blocks[i]);
		}
	}
}

static void exercise_and_count(void)
{
	exercise();
	exercises++;
}

int early_exercises(void)
{
	return exercises;
}

/* glibc gives a constructor the arguments of main(). */
static __attribute__((constructor)) void start(int argc, char **argv)
{
	const char *scenario = argc > 1 ? argv[1] : "";

	if (!strcmp(scenario, "early-fork-handlers"))
		pthread_atfork(exercise_and_count, exercise_and_count,
			       exercise_and_count);
	if (!strcmp(scenario, "outside-main")) {
		kept = strdup("kept");
		exercise_and_count();
	}
}

static __attribute__((destructor)) void stop(void)
{
	if (!kept)
		return;
	exercise();
	dprintf(STDOUT_FILENO, "the destructor found \"%s\"\n", (char *)kept);
	free(kept);
}
