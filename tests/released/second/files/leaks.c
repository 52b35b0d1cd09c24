/* Loses a block in each of two functions, for the suppressions to name. */
#include <stdlib.h>
#include <string.h>

static void *volatile latest;

static void load_config(void)
{
	latest = malloc(111);
}

static void load_config_again(void)
{
	latest = strdup("a block that libc allocates");
}

/* Overwrites the stack that the two have used, which may hold a pointer. */
static void clear_stack(void)
{
	volatile char bytes[16384];

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = 0;
}

int main(void)
{
	load_config();
	load_config_again();
	latest = NULL;
	clear_stack();
	return 0;
}
