/*
 * Where a thread finds its next slab: in its mailbox, then among the orphans,
 * and only then in the heap. Each object is printed as the letter of its slab.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <myalloc/allocator.h>

#define SLAB_BYTES 32768
#define SIZE 4096 /* so a slab holds eight objects */
#define HELPER_FREES 2
#define MAX_OBJECTS 64

/* Only one thread runs at a time, so these need no lock. */
static void *objects[MAX_OBJECTS];
static int object_count;

static void require(bool holds, const char *otherwise)
{
	if (!holds) {
		fprintf(stderr, "slab_states: %s\n", otherwise);
		exit(EXIT_FAILURE);
	}
}

/* The first slab that we see is A, the second is B, and so on. */
static int slab_letter(const void *object)
{
	static uintptr_t slabs[MAX_OBJECTS];
	uintptr_t slab = (uintptr_t)object / SLAB_BYTES;
	int i = 0;

	while (slabs[i] && slabs[i] != slab)
		i++;
	slabs[i] = slab;
	return 'A' + i;
}

static void allocate(const char *thread, int count)
{
	printf("%-6s allocates %2d: ", thread, count);
	for (int i = 0; i < count; i++) {
		void *object = myalloc(SIZE);

		require(object != NULL, "out of memory");
		require(object_count < MAX_OBJECTS, "MAX_OBJECTS is too small");
		objects[object_count++] = object;
		putchar(slab_letter(object));
	}
	putchar('\n');
}

static void *helper(void *unused)
{
	printf("helper frees     %2d: ", HELPER_FREES);
	for (int i = 0; i < HELPER_FREES; i++) {
		putchar(slab_letter(objects[i]));
		myfree(objects[i]);
	}
	putchar('\n');
	return unused;
}

static void *worker(void *unused)
{
	allocate("worker", 3);
	return unused;
}

/* Runs @function in a new thread, and waits until that thread has exited. */
static void run_thread(void *(*function)(void *))
{
	pthread_t thread;

	require(!pthread_create(&thread, NULL, function, NULL),
		"cannot start a thread");
	pthread_join(thread, NULL);
}

int main(void)
{
	allocate("main", 16);
	run_thread(helper);
	run_thread(worker);
	allocate("main", 8);
	return allocator_cleanup();
}
