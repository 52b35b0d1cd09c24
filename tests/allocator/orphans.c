/* What becomes of a thread's slabs, cache and state when it has gone. */
#include <limits.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "allocator/small/bin.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

/* In use or unused, but not counting the orphanage. */
static size_t thread_states(void)
{
	return myalloc_owners.records.records_in_use;
}

static struct batch orphans(size_t count)
{
	struct batch batch = { .count = count, .size = OBJECT };

	on_new_thread(batch_alloc, &batch);
	expect_same(page_map_owner(batch.blocks[0]), &myalloc_orphanage);
	return batch;
}

TEST(an_orphan_with_room_is_adopted_before_a_slab_is_made)
{
	struct batch batch = orphans(3);
	char *start = batch.blocks[0];

	expect_same(must_alloc(OBJECT), start + 3 * OBJECT);
	expect_same(page_map_owner(start), this_owner());
	batch_free(&batch);
	expect_size(stats_now().cross_thread_frees, 0);
}

TEST(a_full_orphan_is_adopted_once_frees_have_made_room)
{
	struct batch batch = orphans(2 * PER_SLAB);
	struct slab *second = slab_at(batch.blocks[PER_SLAB]);

	batch_free_range(&batch, PER_SLAB + 1, 2 * PER_SLAB);
	for (size_t i = 1; i < PER_SLAB; i++)
		expect_same(slab_at(must_alloc(OBJECT)), second);

	must_alloc(OBJECT);
	expect_size(class_stats(OBJECT).slabs, 3);
	expect_same(page_map_owner(batch.blocks[0]), &myalloc_orphanage);
	batch_free(&batch);
}

TEST(a_nearly_full_orphan_is_adopted_when_memory_runs_out)
{
	struct batch batch = orphans(PER_SLAB);
	void *freed = batch.blocks[0];

	verify_seldom();
	must_alloc(LARGE);
	vmalloc_set_limit(vmalloc_total_allocated());
	while (myalloc(OBJECT))
		;
	batch_free_range(&batch, 0, 1);
	expect_same(must_alloc(OBJECT), freed);
	batch_free(&batch);
}

TEST(a_free_into_an_orphan_is_a_remote_free)
{
	struct batch batch = orphans(PER_SLAB);
	const void *last = batch.blocks[PER_SLAB - 1];

	must_alloc(SMALL);
	batch_free_range(&batch, 0, 1);
	expect_same(page_map_owner(last), &myalloc_orphanage);
	expect_state(last, SLAB_FULL);
	expect_ok(allocator_verify());
	batch_free(&batch);
	expect_size(stats_now().cross_thread_frees, PER_SLAB);
}

TEST(an_orphan_goes_back_to_the_heap_with_its_last_object)
{
	struct batch batch = orphans(PER_SLAB + 1);
	const void *first = batch.blocks[0];

	batch_free(&batch);
	expect_same(page_map_slab(first), NULL);
	expect_size(class_stats(OBJECT).slabs, 0);
	expect_size(stats_now().cached_bytes, 0);
}

static void use_and_free_slabs(void *unused)
{
	struct batch batch = batch_of(3 * PER_SLAB, OBJECT);

	(void)unused;
	batch_free(&batch);
}

TEST(a_thread_that_freed_everything_leaves_no_slab)
{
	on_new_thread(use_and_free_slabs, NULL);
	expect_size(class_stats(OBJECT).slabs, 0);
	expect_size(stats_now().cached_bytes, 0);
}

static void use_and_free_large(void *out)
{
	*(void **)out = must_alloc(LARGE);
	must_free(*(void **)out);
}

TEST(the_cached_blocks_of_a_thread_that_exited_serve_others)
{
	void *cached;

	must_alloc(2 * LARGE); /* so as not to inherit the thread's cache */
	on_new_thread(use_and_free_large, &cached);
	expect_same(must_alloc(LARGE), cached);
	expect_size(stats_now().cache_hits, 1);
}

TEST(the_state_of_a_thread_that_exited_is_used_again)
{
	for (int i = 0; i < 10; i++)
		on_new_thread(use_and_free_slabs, NULL);
	expect_size(thread_states(), 1);
}

TEST(a_thread_that_only_frees_gets_no_state)
{
	struct helper helper;

	helper_start(&helper);
	for (size_t size = SMALL; size; size = next_kind(size))
		helper_run(&helper, must_free, must_alloc(size));
	expect_size(thread_states(), 1);
	helper_stop(&helper);
}

static void alloc_before_and_after_exit(void *batch)
{
	use_and_free_slabs(NULL);
	at_thread_exit(2, batch_alloc, batch);
}

TEST(a_destructor_that_runs_after_ours_leaves_only_orphans)
{
	struct batch batch = { .count = 3, .size = OBJECT };

	on_new_thread(alloc_before_and_after_exit, &batch);
	expect_same(page_map_owner(batch.blocks[2]), &myalloc_orphanage);
	expect_size(class_stats(OBJECT).slabs, 1);
	batch_free(&batch);
}

static struct owner *owner_in_destructor;

static void note_owner(void *unused)
{
	(void)unused;
	must_free(must_alloc(OBJECT));
	owner_in_destructor = this_owner();
}

static void note_owner_in_round(void *round)
{
	must_free(must_alloc(OBJECT));
	at_thread_exit(*(int *)round, note_owner, NULL);
}

/* With no state of its own, each call would have to borrow one. */
TEST(a_destructor_keeps_its_state_between_calls, REPEAT(3), TAGS("no-tsan"))
{
	int round = _i + 1;

	on_new_thread(note_owner_in_round, &round);
	expect(owner_in_destructor && owner_in_destructor != &myalloc_no_owner,
	       "the state was only borrowed");
}

static pthread_barrier_t crowd;

static void visit(size_t index)
{
	(void)index;
	must_free(must_alloc(OBJECT));
	pthread_barrier_wait(&crowd);
}

/* Forks, trims and statistics walk only the states that are in use. */
TEST(threads_that_have_exited_are_on_no_list_that_is_walked)
{
	const struct thread_state *state;
	size_t count = 0;

	pthread_barrier_init(&crowd, NULL, 8);
	run_threads(8, visit);
	for_each_state(state, &myalloc_owners)
		count++;
	expect_size(count, 1);
	expect_size(thread_states(), 8);
}

static pid_t late_thread;

static void alloc_in_last_round(void *batch)
{
	late_thread = (pid_t)syscall(SYS_gettid);
	at_thread_exit(PTHREAD_DESTRUCTOR_ITERATIONS, batch_alloc, batch);
}

/* The allocator's destructor never runs for such a thread. */
static void run_unannounced_thread(struct batch *batch)
{
	on_new_thread(alloc_in_last_round, batch);

	/* pthread_join() returns a moment before the kernel forgets it. */
	while (!syscall(SYS_tgkill, getpid(), late_thread, 0))
		sched_yield();
}

TEST(trim_finds_a_thread_that_first_allocated_in_its_last_round,
     TAGS("no-tsan"))
{
	struct batch batch = { .count = 1, .size = OBJECT };

	run_unannounced_thread(&batch);
	batch_free(&batch);
	expect_size(class_stats(OBJECT).slabs, 1);
	allocator_trim();
	expect_size(class_stats(OBJECT).slabs, 0);
}

TEST(new_threads_find_such_threads_too, TAGS("no-tsan"))
{
	struct batch batch = { .count = 1, .size = OBJECT };

	for (int i = 0; i < 30; i++) {
		run_unannounced_thread(&batch);
		batch_free(&batch);
	}
	expect_at_most(thread_states(), 3);
}

static void trim_and_keep_own_slab(void *object)
{
	allocator_trim();
	expect_same(page_map_owner(object), this_owner());
	expect_ok(allocator_cleanup());
}

/* As _Fork() does: the thread's id changes, and no handler says so. */
static pid_t fork_without_handlers(void)
{
	return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
}

TEST(the_thread_that_forks_is_not_taken_for_dead)
{
	in_child(fork, trim_and_keep_own_slab, must_alloc(OBJECT));
}

TEST(nor_is_it_when_no_fork_handler_runs, TAGS("no-tsan no-asan"))
{
	in_child(fork_without_handlers, trim_and_keep_own_slab,
		 must_alloc(OBJECT));
}

static void avoid_the_vanished_threads_slab(void *arg)
{
	struct batch *batch = arg;

	allocator_trim();
	expect(slab_at(must_alloc(OBJECT)) != slab_at(batch->blocks[0]),
	       "the child allocates from a slab that may be half changed");
	batch_free(batch);
	expect_size(stats_now().live_objects, 1);
	verify_and_clean_up();
}

TEST(a_child_frees_into_other_threads_slabs_but_never_adopts_them)
{
	struct batch batch = { .count = 3, .size = OBJECT };
	struct helper helper;

	helper_start(&helper);
	helper_run(&helper, batch_alloc, &batch);
	in_child(fork, avoid_the_vanished_threads_slab, &batch);
	batch_free(&batch);
	helper_stop(&helper);
}
