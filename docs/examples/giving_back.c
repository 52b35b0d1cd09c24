/* Shows when freed memory goes back to the kernel, and what can prevent it. */
#include <stdio.h>

#include <myalloc/allocator.h>

#define OBJECTS 8192
#define SIZE 2048
#define KEEP_EVERY 16
#define MIB (1024.0 * 1024.0)

static void *objects[OBJECTS];

static void show(const char *step)
{
	allocator_stats_t stats;

	allocator_get_stats(&stats);
	printf("%-14s live %2.0f MiB, cached %2.0f MiB, ", step,
	       (double)stats.live_bytes / MIB,
	       (double)stats.cached_bytes / MIB);
	printf("idle %2.0f MiB, mapped %2.0f MiB\n",
	       (double)stats.idle_bytes / MIB,
	       (double)stats.mapped_bytes / MIB);
}

int main(void)
{
	for (int i = 0; i < OBJECTS; i++)
		objects[i] = myalloc(SIZE);
	show("allocated");

	for (int i = 0; i < OBJECTS; i++) {
		if (i % KEEP_EVERY)
			myfree(objects[i]);
	}
	allocator_trim();
	show("most, trimmed");

	for (int i = 0; i < OBJECTS; i += KEEP_EVERY)
		myfree(objects[i]);
	show("all freed");

	allocator_trim();
	show("trimmed");
	return allocator_cleanup();
}
