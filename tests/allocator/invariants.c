/* Break each invariant on purpose, and see allocator_verify() name it. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "allocator/core/shared_heap.h"
#include "allocator/large/large.h"
#include "heap/heap_internal.h"
#include "whitebox.h"

/* One slab in each state; "partial" has objects on both of its lists. */
static struct batch batch;
static struct slab *empty, *partial, *full, *active;
static struct bin *bin;
static void *cached, *cached_for_all;

static void set_up(void)
{
	without_guards();
	batch = batch_of(3 * PER_SLAB + 2, OBJECT);
	empty = slab_at(batch.blocks[0]);
	partial = slab_at(batch.blocks[PER_SLAB]);
	full = slab_at(batch.blocks[2 * PER_SLAB]);
	active = slab_at(batch.blocks[3 * PER_SLAB]);
	bin = &this_owner()->bins[class_of(OBJECT)];
	cached = must_alloc(LARGE);
	cached_for_all = must_alloc(LARGE);

	batch_free_range(&batch, 0, PER_SLAB + PER_SLAB / 2);
	free_range_elsewhere(&batch, 0, PER_SLAB + PER_SLAB / 2 + 2);
	must_free(cached);
	on_new_thread(must_free, cached_for_all);
	expect_ok(allocator_verify());
}

static void tear_down(void)
{
	batch_free(&batch);
	verify_and_clean_up();
}

FIXTURE(set_up, tear_down)

static void expect_named(const char *words)
{
	int result, error;
	const char *text;

	capture_begin(STDERR_FILENO);
	result = allocator_verify();
	error = errno;
	text = capture_end();
	expect(result == -1 && error == EFAULT,
	       "expected -1 with EFAULT for \"%s\"", words);
	expect_contains(text, words);
	expect_size(count_occurrences(text, "\n"), 1);
}

/* Give @field a wrong value, see the fault named, and put it right again. */
#define expect_fault(field, wrong, words)                \
	do {                                             \
		__typeof__((void)0, field) old_ = field; \
		field = wrong;                           \
		expect_named(words);                     \
		field = old_;                            \
	} while (0)

TEST(a_broken_local_list_is_named)
{
	expect_fault(partial->tags[0], partial->local, "local list loops");
	expect_fault(partial->local, PER_SLAB - 1, "local list");
	expect_fault(partial->local, PER_SLAB, "local list");
}

TEST(a_broken_public_list_is_named)
{
	struct public_list miscounted = partial->remote;

	expect_fault(partial->tags[miscounted.head], SLAB_END, "public list");
	miscounted.count++;
	expect_fault(partial->remote, miscounted, "public list");
}

TEST(a_wrong_tag_is_named)
{
	expect_fault(full->tags[3], SLAB_LIVE + 1, "object 3 has the bad tag");
	expect_fault(active->tags[5], SLAB_LIVE + 5 * OBJECT,
		     "object 5 has the bad tag");
}

TEST(an_object_on_both_lists_is_named)
{
	struct public_list remote = partial->remote;

	expect_fault(partial->tags[0], remote.head, "were handed out");
}

TEST(a_wrong_count_of_used_objects_is_named)
{
	expect_fault(full->used, PER_SLAB - 1, "used objects");
}

TEST(a_wrong_entry_in_the_page_map_is_named)
{
	page_map_set_slab(full->start, partial, this_owner());
	expect_named("page map");
	page_map_set_slab(full->start, full, &myalloc_orphanage);
	expect_named("page map");
	page_map_set_slab(full->start, full, this_owner());
}

TEST(a_slab_in_the_wrong_bin_is_named)
{
	expect_fault(full->size_class, 0, "in the bin of class 1024");
	expect_fault(active->object_size, 8, "in the bin of class 1024");
}

TEST(a_slab_in_the_wrong_state_is_named)
{
	struct public_list inactive = active->remote;

	inactive.active = false;
	expect_fault(full->state, SLAB_PARTIAL, "kept is for state");
	expect_fault(active->remote, inactive, "kept is for state");
}

TEST(a_wrong_count_of_slabs_is_named)
{
	expect_fault(bin->lists[SLAB_PARTIAL].count, 0,
		     "counts 0 slabs, but has 1");
	expect_fault(this_owner()->spare.count, 2, "counts 2 slabs, but has 1");
}

TEST(a_spare_slab_that_is_not_empty_is_named)
{
	expect_fault(empty->used, 2, "spare, but has 2 live objects");
}

TEST(a_stale_link_is_named)
{
	expect_fault(full->node.prev, &partial->node, "do not link back");
	expect_fault(this_owner()->spare.slabs.prev, &full->node,
		     "do not link back");
}

TEST(a_broken_cache_is_named, REPEAT(2))
{
	struct cache *cache = _i ? &myalloc_shared_cache : myalloc_thread_cache;
	void *block = _i ? cached_for_all : cached;
	uintptr_t link = *large_entry_of(block);

	expect_fault(cache->bytes, 5, "cache counts 5 bytes");
	expect_fault(cache->blocks, 5, "cache counts 5 blocks");
	expect_fault(cache->claim, 5, "has claimed only 5");
	page_map_set_large(block, LARGE);
	expect_named("both cached and live");
	*large_entry_of(block) = (uintptr_t)block;
	expect_named("a cache counts");
	*large_entry_of(block) = LARGE_MIN;
	expect_named("is not in the heap");
	*large_entry_of(block) = link;
}

TEST(a_fault_in_an_orphan_is_named)
{
	struct batch orphans = { .count = 1, .size = SMALL };
	struct slab *slab;

	on_new_thread(batch_alloc, &orphans);
	slab = slab_at(orphans.blocks[0]);
	expect_fault(slab->state, SLAB_FULL, "kept is for state");
	batch_free(&orphans);
}

TEST(a_fault_in_the_heap_is_named)
{
	expect_fault(myalloc_heap->total_allocated, 8, "heap_verify");
}

#if MYALLOC_DEBUG
static void allocate_once(void *unused)
{
	(void)unused;
	must_alloc(OBJECT);
}

static void expect_abort(void (*call)(void *), void *arg, const char *words)
{
	const char *errors;
	int status = run_in_child(call, arg, &errors);

	expect(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT,
	       "expected an abort for \"%s\"", words);
	expect_contains(errors, words);
}

TEST(a_debug_build_checks_the_slab_and_bin_of_every_call, TAGS("no-valgrind"))
{
	void *in_full = batch.blocks[2 * PER_SLAB];

	active->size_class--;
	expect_abort(allocate_once, NULL, "its bin disagrees");
	active->size_class++;

	full->used--;
	expect_abort(must_free, in_full, "used objects");
	full->used++;

	bin->lists[SLAB_PARTIAL].slabs.prev = &full->node;
	expect_abort(must_free, in_full, "do not link back");
	bin->lists[SLAB_PARTIAL].slabs.prev = &partial->node;
}

static void churn_ten_times(void *unused)
{
	(void)unused;
	for (int i = 0; i < 10; i++)
		must_free(must_alloc(OBJECT));
}

TEST(verify_every_thins_those_checks_or_stops_them, TAGS("no-valgrind"))
{
	active->tags[9] = SLAB_LIVE;
	set(ALLOCATOR_OPT_VERIFY_EVERY, 0);
	churn_ten_times(NULL);
	set(ALLOCATOR_OPT_VERIFY_EVERY, 100000);
	churn_ten_times(NULL);
	set(ALLOCATOR_OPT_VERIFY_EVERY, 20);
	expect_abort(churn_ten_times, NULL, "bad tag");
	active->tags[9] = 0;
}
#endif
