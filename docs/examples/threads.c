/*
 * Four threads pass blocks to each other through a shared table, so most blocks
 * are freed by a thread that did not allocate them. Then the heap is verified.
 */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <myalloc/allocator.h>

#define THREADS 4
#define ROUNDS 100000
#define TABLE_SIZE 1024
#define SMALL_LENGTH 500
#define LARGE_LENGTH 40000 /* mostly too large for a slab */
#define LARGE_ODDS 100

/* Each byte holds the low byte of the length, so any thread can check it. */
struct message {
	size_t length;
	unsigned char bytes[];
};

static _Atomic(struct message *) table[TABLE_SIZE];

static void require(bool holds, const char *otherwise)
{
	if (!holds) {
		fprintf(stderr, "threads: %s\n", otherwise);
		exit(EXIT_FAILURE);
	}
}

static struct message *produce(unsigned int *seed)
{
	int most = rand_r(seed) % LARGE_ODDS ? SMALL_LENGTH : LARGE_LENGTH;
	size_t length = (size_t)(rand_r(seed) % most);
	struct message *message = myalloc(sizeof(*message) + length);

	require(message != NULL, "out of memory");
	message->length = length;
	memset(message->bytes, (unsigned char)length, length);
	return message;
}

static void consume(struct message *message)
{
	for (size_t i = 0; message && i < message->length; i++)
		require(message->bytes[i] == (unsigned char)message->length,
			"a block was overwritten");
	require(myfree(message) == 0, "myfree refused a live block");
}

static void *trade(void *seed)
{
	for (int round = 0; round < ROUNDS; round++) {
		struct message *mine = produce(seed);

		consume(atomic_exchange(&table[rand_r(seed) % TABLE_SIZE],
					mine));
	}
	return NULL;
}

int main(void)
{
	pthread_t threads[THREADS];
	unsigned int seeds[THREADS];
	allocator_stats_t stats;

	for (unsigned int i = 0; i < THREADS; i++) {
		seeds[i] = i;
		require(!pthread_create(&threads[i], NULL, trade, &seeds[i]),
			"cannot start a thread");
	}
	for (int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
	require(allocator_verify() == 0, "the heap is damaged");

	for (int i = 0; i < TABLE_SIZE; i++)
		consume(table[i]);
	allocator_get_stats(&stats);
	printf("%d threads made and freed %d blocks; %zu frees crossed threads.\n"
	       "The heap's mutex was taken %zu times, and at most %zu KiB were mapped.\n",
	       THREADS, THREADS * ROUNDS, stats.cross_thread_frees,
	       stats.heap_lock_count, stats.peak_mapped_bytes / 1024);

	require(stats.live_objects == 0, "blocks were lost");
	require(allocator_verify() == 0, "the heap is damaged");
	puts("Heap verified: every block was intact, and none is left.");
	return allocator_cleanup();
}
