/* Tests of the whole allocator, running on your slab functions. */
#include <stdatomic.h>
#include <string.h>

#include "allocator.h"
#include "testing.h"

#define THREADS 4
#define SLOTS 4096
#define LARGEST 2000

/* Whoever swaps an object out of a slot owns it. */
static _Atomic(size_t *) slots[SLOTS];

static void check_and_free(size_t *object)
{
	if (!object)
		return;
	expect(*object <= LARGEST &&
		       all_bytes_are(object + 1, *object - sizeof(*object),
				     (int)*object),
	       "the object at %p was handed out twice", (void *)object);
	expect_ok(myfree(object));
}

/* An object holds its size, and then that size's low byte throughout. */
static void swap_objects(size_t thread)
{
	struct rng rng = rng_for(thread);

	for (size_t step = 0; step < test_rounds(40000); step++) {
		size_t size = rng_between(&rng, sizeof(size_t),
					  rng_one_in(&rng, 4) ? LARGEST : 64);
		size_t *object = myalloc(size);

		expect(object, "myalloc(%zu) failed", size);
		memset(object, (int)size, size);
		*object = size;
		check_and_free(atomic_exchange(&slots[rng_below(&rng, SLOTS)],
					       object));
	}
}

static void free_the_rest_and_verify(void)
{
	allocator_stats_t stats;

	expect_ok(allocator_verify());
	for (size_t i = 0; i < SLOTS; i++)
		check_and_free(slots[i]);
	expect_ok(allocator_verify());
	expect_ok(allocator_get_stats(&stats));
	expect_size(stats.live_objects, 0);
}

TEST(myalloc_keeps_random_objects_intact)
{
	swap_objects(0);
	free_the_rest_and_verify();
}

TEST(myfree_refuses_interior_and_freed_pointers)
{
	for (size_t size = 16; size <= 8000; size += size / 4) {
		char *object = myalloc(size);

		expect(object, "myalloc(%zu) failed", size);
		expect_error(myfree(object + 8), EINVAL);
		expect_ok(myfree(object));
		expect_error(myfree(object), EINVAL);
	}
	free_the_rest_and_verify();
}

TEST(myalloc_reuses_what_an_exited_thread_left)
{
	run_threads(1, swap_objects);
	swap_objects(1);
	free_the_rest_and_verify();
}

TEST(threads_can_free_each_others_objects)
{
	run_threads(THREADS, swap_objects);
	free_the_rest_and_verify();
}
