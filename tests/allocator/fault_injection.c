/* Each vmalloc() of a mixed workload fails in turn, metadata included. */
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc.h"
#include "whitebox.h"

#define ITEMS 64

/* Enough heap blocks, and slab records, to need more than one chunk of each. */
#define MANY 700

static struct item items[ITEMS];
static size_t refusals;

static void *tolerate(void *ptr)
{
	expect(ptr || errno == ENOMEM, "errno is %d, expected ENOMEM", errno);
	refusals += !ptr;
	return ptr;
}

static void change_items(void *stream)
{
	struct rng rng = rng_for(*(int *)stream);

	for (int step = 0; step < 150; step++)
		refusals += !item_change(&items[rng_below(&rng, ITEMS)], &rng,
					 step % 16 ? 16 * KB : 2 * MB);
}

static void grow_metadata(void)
{
	static void *blocks[MANY];

	for (size_t i = 0; i < MANY; i++)
		blocks[i] =
			tolerate(myalloc(i % 4 ? SMALL_MAX + 1 : SMALL_MAX));
	for (size_t i = 0; i < MANY; i++)
		must_free(blocks[i]);
}

static void grow_a_giant(void)
{
	void *ptr = tolerate(myalloc(GIANT)), *grown;

	if (!ptr)
		return;
	fill(ptr, SMALL, 0x61);
	grown = tolerate(myrealloc(ptr, GIANT + 4 * MB));
	expect_filled(grown ? grown : ptr, SMALL, 0x61);
	must_free(grown ? grown : ptr);
}

/* Returns how many times it asked the kernel for address space. */
static size_t run_workload(size_t failing_call)
{
	size_t calls = vmalloc_call_count();
	int streams[] = { 0, 1 };

	vmalloc_fail_nth(failing_call);
	change_items(&streams[0]);
	on_new_thread(change_items, &streams[1]);
	grow_metadata();
	grow_a_giant();
	vmalloc_fail_nth(0);
	calls = vmalloc_call_count() - calls;

	expect_ok(allocator_verify());
	for (size_t i = 0; i < ITEMS; i++)
		item_free(&items[i]);
	expect_size(stats_now().live_objects, 0);
	allocator_trim();
	expect_at_most(vmalloc_total_allocated(), MB); /* the heap is empty */
	verify_and_clean_up();
	return calls;
}

TEST(whichever_vmalloc_fails_nothing_leaks_and_the_heap_verifies, REPEAT(2),
     TAGS("heavy"), TIMEOUT(120))
{
	size_t calls;

	set(ALLOCATOR_OPT_SLABS, _i);
	without_guards();
	verify_seldom();
	calls = run_workload(0);
	expect_between(calls, 10, 200);
	expect_size(refusals, 0);

	for (size_t n = 1; n <= calls; n++) {
		refusals = 0;
		expect(run_workload(n) >= n, "call %zu was never made", n);
		expect_at_most(refusals, 1);
	}
}

/* A retry hides a failure that happens once. A limit does not go away. */
TEST(however_low_the_limit_nothing_leaks_and_the_heap_verifies, TAGS("heavy"),
     TIMEOUT(120))
{
	without_guards();
	verify_seldom();
	for (size_t limit = 4 * KB; limit < 6 * MB;
	     limit += 4 * KB + limit / 8) {
		refusals = 0;
		vmalloc_set_limit(limit);
		run_workload(0);
		expect(refusals, "a limit of %zu refused nothing", limit);
	}
}

TEST(the_allocator_starts_when_no_thread_key_is_left, TAGS("native"))
{
	pthread_key_t key;

	while (!pthread_key_create(&key, NULL))
		;
	must_free(must_alloc(SMALL));
	verify_and_clean_up();
}
