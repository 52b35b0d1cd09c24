/* Mistakes that must stop the program, through each function that frees. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "c23.h"
#include "program.h"

/* Volatile, so that the compiler neither warns of a mistake nor mends it. */
static char *volatile suspect;

static void *free_suspect(void *unused)
{
	free(suspect);
	return unused;
}

static void spoil_suspect(const char *mistake)
{
	pthread_t thread;

	if (!strcmp(mistake, "freed")) {
		free_suspect(NULL);
	} else if (!strcmp(mistake, "freed-elsewhere")) {
		require(!pthread_create(&thread, NULL, free_suspect, NULL));
		pthread_join(thread, NULL);
	} else if (!strcmp(mistake, "interior")) {
		suspect += 16;
	} else if (!strcmp(mistake, "stack")) {
		suspect = __builtin_frame_address(0);
	} else if (!strcmp(mistake, "unmapped")) {
		suspect = (char *)(uintptr_t)4096;
	}
}

void misuse(const char *function, const char *mistake, size_t size)
{
	size_t claimed = strcmp(mistake, "size") ? 1 : 2 * size;
	size_t alignment = strcmp(mistake, "alignment") ? 8 : (size_t)1 << 62;
	char address[32];
	int length;

	suspect = malloc(size);
	spoil_suspect(mistake);

	/* Not stdio, whose buffer might be given the suspect's memory. */
	length = snprintf(address, sizeof(address), "%p", (void *)suspect);
	require(write(STDOUT_FILENO, address, (size_t)length) == length);

	if (!strcmp(function, "free"))
		free(suspect);
	else if (!strcmp(function, "free_sized"))
		free_sized(suspect, claimed);
	else if (!strcmp(function, "free_aligned_sized"))
		free_aligned_sized(suspect, alignment, claimed);
	else
		free(realloc(suspect, strcmp(function, "realloc") ? 0 : 1));
}
