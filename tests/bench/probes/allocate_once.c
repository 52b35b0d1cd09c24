/*
 * Allocate one small block, and print the KiB then resident. smaps_rollup counts
 * pages exactly; the kernel's running total can be off by more than is at stake.
 */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/bench.h"

#define BLOCK_SIZE 100
#define SOURCE "/proc/self/smaps_rollup"
#define FIELD "\nRss:"

int main(void)
{
	char *block = must_have(malloc(BLOCK_SIZE));
	char text[4096] = { 0 };
	const char *field;
	int fd;

	memset(block, 1, BLOCK_SIZE);
	fd = open(SOURCE, O_RDONLY); /* fopen() would allocate again */
	if (fd < 0 || read(fd, text, sizeof(text) - 1) < 0)
		die(SOURCE);
	close(fd);
	field = strstr(text, FIELD);
	if (!field)
		die(SOURCE);
	printf("%ld\n", atol(field + strlen(FIELD)));
	free(block);
	return EXIT_SUCCESS;
}
