/* Every call is safe from any thread, at any time in that thread's life. */
#include <limits.h>
#include <stdatomic.h>
#include <unistd.h>

#include "contract_support.h"

#define THREADS 4
#define SLOTS 1024

/* Any thread may claim a slot, so most blocks are freed by another thread. */
static struct slot {
	atomic_bool claimed;
	struct item item;
} slots[SLOTS];

static atomic_bool stop;
static atomic_size_t next_stream;

static void change_slots(size_t steps, size_t max_size)
{
	struct rng rng = rng_for(atomic_fetch_add(&next_stream, 1));

	while (steps--) {
		struct slot *slot = &slots[rng_below(&rng, SLOTS)];

		if (atomic_exchange(&slot->claimed, true))
			continue;
		expect(item_change(&slot->item, &rng, max_size),
		       "a call ran out of memory, though there is no limit");
		atomic_store(&slot->claimed, false);
	}
}

/* In the child of a fork, a claimed slot may be half changed. */
static void free_unclaimed_slots(void)
{
	for (size_t i = 0; i < SLOTS; i++) {
		if (!atomic_load(&slots[i].claimed))
			item_free(&slots[i].item);
	}
}

static void expect_nothing_lost(void)
{
	free_unclaimed_slots();
	expect_size(stats_now().live_objects, 0);
}

static void first_call(size_t index)
{
	slots[index].item = (struct item){ must_alloc(SMALL), SMALL, 1 };
	fill(slots[index].item.ptr, SMALL, 1);
}

CONTRACT(threads_may_race_to_make_the_first_call)
{
	for (size_t round = test_rounds(100); round; round--) {
		run_threads(THREADS, first_call);
		expect_size(stats_now().live_objects, THREADS);
		expect_nothing_lost();
		verify_and_clean_up();
	}
}

CONTRACT(a_block_outlives_its_thread_and_any_other_may_free_it)
{
	for (size_t size = SMALL; size; size = next_kind(size)) {
		struct batch batch = { .count = size == SMALL ? 500 : 3,
				       .size = size };

		on_new_thread(batch_alloc, &batch);
		expect_size(stats_now().live_objects, batch.count);
		on_new_thread(batch_free, &batch);
		expect_size(stats_now().live_objects, 0);
	}
}

static void churn(size_t index)
{
	change_slots(test_rounds(20000), index % 2 ? 4 * KB : 256 * KB);
}

CONTRACT(threads_that_free_each_others_blocks_lose_nothing)
{
	verify_seldom();
	run_threads(THREADS, churn);
	expect_nothing_lost();
}

static void churn_briefly(void *unused)
{
	(void)unused;
	change_slots(100, 32 * KB);
}

static void churn_now_and_at_exit(void *round)
{
	churn_briefly(NULL);
	at_thread_exit(*(int *)round, churn_briefly, NULL);
}

static void start_short_threads(size_t index)
{
	int round = 1 + (int)index % 2;

	for (size_t i = test_rounds(80); i; i--) {
		on_new_thread(churn_briefly, NULL);
		on_new_thread(churn_now_and_at_exit, &round);
	}
}

CONTRACT(threads_may_exit_while_others_free_their_blocks)
{
	verify_seldom();
	run_threads(THREADS, start_short_threads);
	expect_nothing_lost();
}

static void churn_only_at_exit(void *round)
{
	at_thread_exit(*(int *)round, churn_briefly, NULL);
}

/* ThreadSanitizer forgets a thread in the last round, and then crashes. */
CONTRACT(a_thread_may_allocate_in_any_round_of_its_destructors, TAGS("no-tsan"))
{
	verify_seldom();
	for (int round = 1; round <= PTHREAD_DESTRUCTOR_ITERATIONS; round++) {
		on_new_thread(churn_now_and_at_exit, &round);
		on_new_thread(churn_only_at_exit, &round);
	}
	expect_nothing_lost();
}

static void churn_or_inspect(size_t index)
{
	if (index) {
		start_short_threads(index);
		atomic_store(&stop, true);
		return;
	}
	while (!atomic_load(&stop)) {
		expect_ok(allocator_verify());
		stats_now();
		allocator_trim();
		sched_yield();
	}
}

CONTRACT(verify_trim_and_statistics_may_run_beside_other_calls)
{
	verify_seldom();
	run_threads(THREADS, churn_or_inspect);
	expect_nothing_lost();
}

static void use_everything(void *unused)
{
	free_unclaimed_slots();
	churn_briefly(unused);
	allocator_trim();
	expect_ok(allocator_verify());
}

static size_t fork_count;

static void churn_or_fork(size_t index)
{
	while (index && !atomic_load(&stop)) {
		if (index == 1)
			on_new_thread(churn_briefly, NULL);
		else
			churn_briefly(NULL);
	}
	for (size_t i = index ? 0 : fork_count; i; i--)
		in_child(fork, use_everything, NULL);
	atomic_store(&stop, true);
}

static void fork_among_threads(size_t count)
{
	fork_count = test_rounds(count);
	verify_seldom();
	run_threads(3, churn_or_fork);
	expect_nothing_lost();
}

CONTRACT(the_child_of_a_fork_can_free_what_any_thread_allocated, TAGS("heavy"))
{
	fork_among_threads(10);
}

CONTRACT(five_hundred_forks_among_threads_never_hang, TAGS("heavy"),
	 TIMEOUT(120))
{
	set(ALLOCATOR_OPT_GUARDS,
	    0); /* each child would check the quarantine */
	fork_among_threads(500);
}
