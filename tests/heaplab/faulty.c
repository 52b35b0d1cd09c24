/*
 * A bump allocator for --library, with the fault that $FAULT names. The fault
 * strikes at a request for TRIGGER bytes. -DWITH_REALLOC adds myrealloc().
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TRIGGER 777
#define SLOW_MICROSECONDS 300000

static _Alignas(16) char arena[1 << 24];
static size_t used = 8; /* so that blocks are aligned to 8, but not to 16 */
static char *previous;
static bool is_damaged;

static bool has_fault(const char *name)
{
	const char *fault = getenv("FAULT");

	return fault && !strcmp(fault, name);
}

static char *misbehave(char *block)
{
	if (has_fault("crash"))
		abort();
	if (has_fault("exit"))
		exit(EXIT_SUCCESS);
	while (has_fault("hang"))
		pause();
	if (has_fault("slow"))
		usleep(SLOW_MICROSECONDS);
	if (has_fault("chatter"))
		puts("hello");
	if (has_fault("scribble"))
		previous[5] = 0;
	is_damaged = has_fault("verify");

	if (has_fault("null"))
		return NULL;
	if (has_fault("wild"))
		return (char *)sizeof(arena);
	if (has_fault("misalign"))
		return block + 4;
	if (has_fault("overlap-behind"))
		return block - 16;
	if (has_fault("overlap-in-front"))
		return arena;
	return block;
}

void *myalloc(size_t size)
{
	size_t taken = (size + 15) / 16 * 16;
	char *block = arena + used;

	if (taken > sizeof(arena) - used)
		return NULL;
	used += taken;
	previous = size == TRIGGER ? misbehave(block) : block;
	return previous;
}

void myfree(const void *ptr)
{
	(void)ptr;
}

int allocator_verify(void)
{
	return is_damaged ? -1 : 0;
}

#ifdef WITH_REALLOC
/* It does not know the old size, and copies what a growing block needs. */
void *myrealloc(const void *ptr, size_t size)
{
	char *block = myalloc(size);

	if (block)
		memmove(block, ptr, has_fault("short-copy") ? size / 2 : size);
	return block;
}
#endif
