/*
 * Staged races. Each runs one of your functions many times, and plays another
 * thread just before a different one of its accesses to memory each time.
 */
#include "scheduler.h"
#include "slab_support.h"

static void (*rival)(void);
static size_t accesses_left;

static void count_down_to_the_rival(const struct access *access)
{
	(void)access;
	if (!accesses_left--)
		rival();
}

/* If your function ends before that access, the rival comes after it. */
static void begin_race(size_t accesses, void (*other_thread)(void),
		       const char *what)
{
	lab_note("Another thread %s after %zu of your accesses to memory.",
		 what, accesses);
	rival = other_thread;
	accesses_left = accesses;
	race_observe(count_down_to_the_rival);
}

/* Returns whether there are later accesses to try. */
static bool end_race(void)
{
	bool interrupted = accesses_left > SIZE_MAX / 2;

	race_observe(NULL);
	if (!interrupted)
		rival();
	return interrupted;
}

static bool rival_freed;

static void free_object_0(void)
{
	rival_freed = myalloc_slab_push_public(slab, 0, false);
}

static bool race_two_frees(size_t accesses)
{
	bool more;

	make_slab_with(9, 0);
	push_public(7);
	begin_race(accesses, free_object_0, "freed object 0");
	push_public(5);
	more = end_race();
	expect_free_objects(3, "two calls of myalloc_slab_push_public()");
	expect_size(public_list_now().trigger, 3);
	return more;
}

static void try_every_access(bool (*race)(size_t accesses))
{
	for (size_t accesses = 0; race(accesses); accesses++)
		;
	lab_note("%s", "");
}

TEST(racing_public_frees_both_reach_the_list)
{
	try_every_access(race_two_frees);
}

/* The owner may take the list at any moment, and follows its links at once. */
static void walk_the_public_list(void)
{
	struct public_list list = public_list_now();

	expect(list.head == SLAB_END || slab->tags[list.head] < SLAB_LIVE,
	       "object %u is on the public list, but its tag is still live: write the link before the compare-and-swap",
	       list.head);
	expect_size(list_length(list.head), list.count);
}

static bool race_free_with_a_reader(size_t accesses)
{
	make_slab_with(9, 0);
	push_public(7);
	begin_race(accesses, walk_the_public_list, "read the public list");
	push_public(5);
	return end_race();
}

TEST(the_public_list_is_whole_at_every_moment,
     PART_OF(racing_public_frees_both_reach_the_list))
{
	try_every_access(race_free_with_a_reader);
}

static bool race_for_the_last_free(size_t accesses)
{
	bool freed, more;

	make_slab_with(5, 3);
	begin_race(accesses, free_object_0, "freed object 0");
	freed = myalloc_slab_push_public(slab, 1, false);
	more = end_race();
	expect(freed + rival_freed == 1,
	       "with 5 objects live and the trigger level at 3, exactly one of two frees should succeed, but %d did: check the trigger inside the loop",
	       freed + rival_freed);
	expect_free_objects(1, "one free was refused,");
	return more;
}

TEST(racing_public_frees_stop_short_of_the_trigger_level,
     PART_OF(racing_public_frees_both_reach_the_list))
{
	try_every_access(race_for_the_last_free);
}

static void activate(void)
{
	myalloc_slab_activate(slab);
}

static bool race_free_with_activate(size_t accesses)
{
	bool more;

	make_slab_with(CAPACITY, 7);
	push_public(4);
	begin_race(accesses, activate, "activated the slab");
	push_public(5);
	more = end_race();
	expect_free_objects(2, "a free raced with myalloc_slab_activate(),");
	expect_size(public_list_now().active, true);
	expect_size(public_list_now().trigger, public_list_now().count);
	return more;
}

TEST(a_racing_public_free_leaves_the_slab_active,
     PART_OF(racing_public_frees_both_reach_the_list))
{
	try_every_access(race_free_with_activate);
}

static size_t local_objects;

static bool race_activate_with_a_free(size_t accesses)
{
	size_t taken;
	bool more;

	make_slab_with(CAPACITY, 7);
	if (local_objects)
		slab_push_local(slab, 2, true);
	push_public(5);
	begin_race(accesses, free_object_0, "freed object 0");
	taken = myalloc_slab_activate(slab);
	more = end_race();
	expect_free_objects(2 + local_objects,
			    "myalloc_slab_activate() raced with a free,");
	expect_size(taken, 2 - public_list_now().count);
	expect_size(public_list_now().trigger, public_list_now().count);
	expect_size(public_list_now().active, true);
	return more;
}

TEST(racing_activate_does_not_lose_a_public_free)
{
	for (local_objects = 0; local_objects < 2; local_objects++)
		try_every_access(race_activate_with_a_free);
}

static bool fenced;

static bool releases(memory_order order)
{
	return order == memory_order_release || order == memory_order_acq_rel ||
	       order == memory_order_seq_cst;
}

/* Once "used" has fallen, another thread may take the slab away. */
static void watch_the_store_of_used(const struct access *access)
{
	uintptr_t offset = (uintptr_t)access->addr - (uintptr_t)slab;

	if (access->kind == ACCESS_FENCE)
		fenced |= releases(access->order);
	if (access->kind != ACCESS_WRITE || offset >= RECORD_SIZE)
		return;
	expect(READ_ONCE(slab->used) == 5,
	       "slab_push_local() wrote to the record after it had updated slab->used, which must be its last write");
	expect(access->addr != &slab->used || fenced || releases(access->order),
	       "slab_push_local() must write slab->used with STORE_RELEASE()");
	fenced = false;
}

TEST(a_local_free_stores_used_last,
     PART_OF(a_local_free_goes_on_the_front_of_the_local_list))
{
	make_slab_with(5, 0);
	race_observe(watch_the_store_of_used);
	slab_push_local(slab, 1, false);
}

static void refuse_locks(const struct access *access)
{
	expect(access->kind != ACCESS_LOCK, "your functions must take no lock");
}

TEST(no_function_takes_a_lock,
     PART_OF(racing_activate_does_not_lose_a_public_free))
{
	race_observe(refuse_locks);
	make_slab_with(5, 0);
	slab_is_live(slab, object(1));
	slab_index(slab, object(1));
	slab_push_local(slab, 1, false);
	push_public(2);
	myalloc_slab_activate(slab);
}
