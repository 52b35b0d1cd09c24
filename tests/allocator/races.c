/*
 * Threads that meet in one slab: no free is lost, and no object is shared.
 * Valgrind runs one thread at a time, so it would add nothing here.
 */
#include "allocator/core/reclaim.h"
#include "whitebox.h"

#define THREADS 4
#define BOXES 64

static void set_up(void)
{
	without_guards();
	verify_seldom();
}

FIXTURE(set_up, verify_and_clean_up)

/* With everything freed and trimmed, a lost object would keep its slab. */
static void expect_no_slab_left(void)
{
	allocator_stats_t stats;

	allocator_trim();
	stats = stats_now();
	expect_size(stats.live_objects, 0);
	for (size_t cls = 0; cls < stats.class_count; cls++)
		expect_size(stats.classes[cls].slabs, 0);
	expect_at_most(stats.mapped_bytes - stats.metadata_bytes, 64 * KB);
}

static struct batch shared;
static pthread_barrier_t barrier;

/* Thread 0 owns the slabs. Neighbouring objects go to different threads. */
static void free_own_share(size_t index)
{
	for (size_t round = test_rounds(300); round; round--) {
		if (!index)
			shared = batch_of(4000, round % 2 ? 8 : 512);
		pthread_barrier_wait(&barrier);
		for (size_t i = index; i < shared.count; i += THREADS)
			batch_free_range(&shared, i, i + 1);
		pthread_barrier_wait(&barrier);
		if (!index) {
			batch_free(&shared);
			expect_ok(allocator_verify());
			expect_no_slab_left();
		}
	}
}

TEST(the_owner_and_others_may_empty_a_slab_together, TAGS("no-valgrind"))
{
	pthread_barrier_init(&barrier, NULL, THREADS);
	run_threads(THREADS, free_own_share);
}

static size_t *_Atomic boxes[BOXES];
static atomic_size_t next_stream;

/* Leave a new object in a box, and free the one that was there. */
static void swap_objects(void *steps)
{
	static const size_t sizes[] = { 16, 16, OBJECT, SMALL_MAX };
	struct rng rng = rng_for(atomic_fetch_add(&next_stream, 1));

	for (size_t i = 0; i < *(size_t *)steps; i++) {
		size_t at = rng_below(&rng, BOXES);
		size_t *object = must_alloc(sizes[at % COUNT_OF(sizes)]);

		*object = at;
		object = atomic_exchange(&boxes[at], object);
		expect(!object || *object == at, "an object was overwritten");
		must_free(object);
	}
}

static void empty_boxes(void)
{
	for (size_t at = 0; at < BOXES; at++)
		must_free(atomic_exchange(&boxes[at], NULL));
	expect_no_slab_left();
}

static void swap_for_long(size_t index)
{
	size_t steps = test_rounds(300000);

	(void)index;
	swap_objects(&steps);
}

TEST(remote_frees_may_race_with_the_owner_taking_the_public_list,
     TAGS("no-valgrind"))
{
	run_threads(THREADS, swap_for_long);
	expect(stats_now().cross_thread_frees, "no free crossed threads");
	empty_boxes();
}

static void swap_on_short_threads(size_t index)
{
	size_t steps = 200;

	for (size_t i = test_rounds(400); i; i--) {
		if (index)
			on_new_thread(swap_objects, &steps);
		else
			swap_objects(&steps);
		advance_clock(AGE_MS / 10);
	}
}

/* The clock runs, and round 1 is over its soft limit, so caches are shrunk. */
TEST(remote_frees_may_race_with_exit_adoption_and_shrinking, REPEAT(2),
     TAGS("no-valgrind"))
{
	set(ALLOCATOR_OPT_SOFT_LIMIT, _i);
	run_threads(THREADS, swap_on_short_threads);
	empty_boxes();
}

static void exit_late(size_t index)
{
	must_free(must_alloc(index ? SMALL : LARGE));
	pthread_barrier_wait(&barrier);
	if (!index)
		expect_ok(allocator_cleanup());
}

TEST(cleanup_may_race_with_threads_that_are_exiting, TAGS("no-valgrind"))
{
	pthread_barrier_init(&barrier, NULL, THREADS);
	for (size_t round = test_rounds(200); round; round--) {
		run_threads(THREADS, exit_late);
		expect_size(vmalloc_region_count(), 0);
	}
}
