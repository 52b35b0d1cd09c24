/* One thread allocates objects and waits. A second thread frees them all. */
#include <pthread.h>
#include <stdio.h>

#include <myalloc/allocator.h>

#define OBJECTS 1024
#define SIZE 128

static void *objects[OBJECTS];

static void show(const char *step)
{
	allocator_stats_t stats;
	size_t slabs = 0;

	allocator_get_stats(&stats);
	for (size_t i = 0; i < stats.class_count; i++)
		slabs += stats.classes[i].slabs;
	printf("%-10s live %4zu, slabs in use %zu, spare %2zu KiB, remote frees %4zu, heap locks %zu\n",
	       step, stats.live_objects, slabs, stats.cached_bytes / 1024,
	       stats.cross_thread_frees, stats.heap_lock_count);
}

static void *consume(void *unused)
{
	for (int i = 0; i < OBJECTS; i++)
		myfree(objects[i]);
	return unused;
}

int main(void)
{
	pthread_t consumer;

	for (int i = 0; i < OBJECTS; i++)
		objects[i] = myalloc(SIZE);
	show("allocated");

	if (pthread_create(&consumer, NULL, consume, NULL)) {
		fputs("cannot start a thread\n", stderr);
		return 1;
	}
	pthread_join(consumer, NULL);
	show("freed");
	return allocator_cleanup();
}
