/* Which pages count as dirty or idle, and how they go back to the kernel. */
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "tests/support/resident.h"
#include "heap/heap_internal.h"
#include "layout.h"
#include "vmalloc/vm_backend.h"

#define SLOTS 60
#define FILL 0xab

FIXTURE(NULL, verify_and_clean_up)

/* A region whose first block stays allocated, so that it is never unmapped. */
static void make_backend(size_t pages)
{
	heap = heap_init_backend(NULL, true);
	expect_ok(heap_add_region(heap, pages * PAGE, PAGE, VM_NORESERVE));
	allocate(PAGE);
}

static char *use(size_t size)
{
	return memset(allocate(size), FILL, size);
}

static size_t idle(void)
{
	return heap_usage(heap).idle;
}

static void expect_dirty(size_t size, size_t start, size_t end)
{
	struct heap_dirty dirty;

	ck_assert_ptr_nonnull(heap_take(heap, size, 8, &dirty));
	expect_size(dirty.start, start);
	expect_size(dirty.end, end);
}

TEST(only_pages_handed_out_before_are_dirty)
{
	make_backend(200);
	expect_dirty(PAGE + 8, 0, 0);
	expect_dirty(16, 0, 16);
	expect_dirty(100 * PAGE, 0, PAGE - 24);
}

TEST(the_dirty_part_leaves_out_clean_pages_at_both_ends)
{
	char *front, *middle;

	make_backend(200);
	front = use(70 * PAGE);
	middle = use(2 * PAGE);
	expect_ok(heap_free(heap, front));
	heap_discard_idle(heap, 0);
	expect_ok(heap_free(heap, middle));
	expect_dirty(150 * PAGE, 70 * PAGE, 72 * PAGE);
}

TEST(pages_gained_by_resizing_are_dirty_too)
{
	char *block;

	make_backend(8);
	block = use(8);
	expect_ok(heap_resize(heap, block, 3 * PAGE));
	expect_ok(heap_free(heap, block));
	expect_dirty(7 * PAGE, 0, 3 * PAGE);
}

TEST(freed_pages_are_idle_until_they_are_reused)
{
	make_backend(64);
	expect_size(idle(), 0);
	expect_ok(heap_free(heap, use(10 * PAGE)));
	expect_size(idle(), 10 * PAGE);
	use(4 * PAGE);
	expect_size(idle(), 6 * PAGE);
}

TEST(a_discard_takes_the_highest_pages_and_no_more_than_it_must)
{
	char *low, *high;

	make_backend(32);
	low = use(6 * PAGE);
	use(PAGE);
	high = use(4 * PAGE);
	expect_ok(heap_free(heap, low));
	expect_ok(heap_free(heap, high));

	expect_size(heap_discard_idle(heap, 10 * PAGE), 0);
	expect_size(heap_discard_idle(heap, 5 * PAGE - 1), 6 * PAGE);
	expect_size(idle(), 4 * PAGE);
	expect_size(resident_in(high, 4 * PAGE), 0);
	expect_size(resident_in(low, 4 * PAGE), 4 * PAGE);
	expect_size(resident_in(low + 4 * PAGE, 2 * PAGE), 0);
}

TEST(a_full_discard_unmaps_even_untouched_regions)
{
	heap = heap_init_backend(NULL, true);
	for (int i = 0; i < 3; i++)
		expect_ok(heap_add_region(heap, 4 * PAGE, PAGE, 0));
	expect_ok(heap_free(heap, use(PAGE)));

	expect_size(heap_discard_idle(heap, 0), PAGE);
	expect_size(heap_usage(heap).mapped, 0);
	heap_trim(heap); /* for the records */
	expect_size(vmalloc_region_count(), 1);
	use(8);
}

TEST(a_contiguous_heap_keeps_its_region)
{
	heap = heap_init_contiguous(2 * PAGE, 4 * PAGE, false);
	expect_size(heap_usage(heap).mapped, 2 * PAGE);
	expect_ok(heap_free(heap, allocate(2 * PAGE)));
	expect_size(heap_discard_idle(heap, 0), 2 * PAGE);
	expect_layout("F%zu", 2 * PAGE);
}

/* Half of every page is allocated, so no discard can give anything back. */
static void strand_half_pages(char **kept, size_t count)
{
	make_backend(count + 1);
	for (size_t i = 0; i < count; i++) {
		kept[i] = allocate(PAGE / 2);
		allocate(PAGE / 2);
	}
	for (size_t i = 0; i < count; i++)
		expect_ok(heap_free(heap, kept[i] + PAGE / 2));
}

TEST(bytes_that_share_a_page_with_a_live_block_are_not_idle)
{
	char *kept[SLOTS];

	strand_half_pages(kept, SLOTS);
	expect_size(idle(), 0);
	expect_size(heap_discard_idle(heap, 0), 0);
	for (size_t i = 0; i < SLOTS; i++) {
		expect_ok(heap_free(heap, kept[i]));
		expect_size(idle(), (i + 1) * PAGE);
	}
}

TEST(the_tail_of_a_block_that_shrinks_is_idle)
{
	char *block;

	make_backend(16);
	block = use(8 * PAGE);
	expect_ok(heap_resize(heap, block, 2 * PAGE + 8));
	expect_size(idle(), 5 * PAGE);
}

TEST(a_deferred_merge_makes_a_shared_page_idle)
{
	char *kept[1];

	strand_half_pages(kept, 1);
	expect_ok(heap_defer_coalescing(heap, true));
	expect_ok(heap_free(heap, kept[0]));
	expect_size(idle(), 0);
	expect_size(heap_merge_free_blocks(heap), 1);
	expect_size(idle(), PAGE);
}

/* Each run is borrowed and given back, so the mutex is taken once more. */
TEST(the_mutex_is_unlocked_for_each_run_that_is_discarded)
{
	char *runs[5];
	size_t locks;

	make_backend(32);
	for (size_t i = 0; i < ARRAY_SIZE(runs); i++) {
		runs[i] = use(2 * PAGE);
		use(PAGE);
	}
	for (size_t i = 0; i < ARRAY_SIZE(runs); i++)
		expect_ok(heap_free(heap, runs[i]));
	locks = stats().lock_count;
	expect_size(heap_discard_idle(heap, 0), 10 * PAGE);
	expect_size(stats().lock_count - locks, 1 + ARRAY_SIZE(runs));
}

#define MANY_BLOCKS ((VM_POOL_SPARE_CHUNKS + 4) * VM_POOL_CHUNK_SIZE / 128)

static void *free_many_blocks(void *first)
{
	for (size_t i = 0; i < MANY_BLOCKS; i++)
		expect_ok(heap_free(heap, (char *)first + i * 16));
	return NULL;
}

/* By trying, since the caller may hold a lock that comes after the heap's. */
static size_t chunks_of_records(void)
{
	size_t count;

	while (pthread_mutex_trylock(&heap->mutex))
		sched_yield();
	count = heap->records.chunk_count;
	heap_unlock(heap);
	return count;
}

/* Layer 1's mutex stops the other thread in vmfree(). The heap's is still free. */
TEST(the_mutex_is_unlocked_while_records_go_back, TAGS("no-valgrind"))
{
	pthread_t thread;
	size_t chunks;
	char *first;

	make_backend(64);
	heap_set_verify_every(heap, 0);
	first = use(16);
	for (size_t i = 1; i < MANY_BLOCKS; i++)
		use(16);
	chunks = chunks_of_records();

	vmalloc_lock();
	expect_ok(pthread_create(&thread, NULL, free_many_blocks, first));
	while (chunks_of_records() == chunks)
		sched_yield();
	vmalloc_unlock();
	pthread_join(thread, NULL);
	expect_size(chunks_of_records(), VM_POOL_SPARE_CHUNKS + 1);
}

TEST(a_region_with_locked_pages_stays_until_they_are_unlocked, TAGS("native"))
{
	char *block;

	heap = heap_init_backend(NULL, true);
	expect_ok(heap_add_region(heap, 4 * PAGE, PAGE, 0));
	block = use(2 * PAGE);
	expect_ok(mlock(block, 2 * PAGE));
	expect_ok(heap_free(heap, block));

	expect_size(heap_trim(heap), 0);
	expect_size(resident_in(block, 2 * PAGE), 2 * PAGE);
	expect_ok(munlock(block, 2 * PAGE));
	expect_size(heap_trim(heap), 2 * PAGE);
	expect_size(stats().region_count, 0);
}

/* The kernel will not discard locked pages, nor, before 5.18, huge ones. */
TEST(pages_that_the_kernel_refuses_stay_dirty_but_not_idle, TAGS("native"))
{
	char *block;

	make_backend(16);
	block = use(8 * PAGE);
	expect_ok(mlock(block, PAGE));
	expect_ok(heap_free(heap, block));

	errno = EDOM;
	expect_size(heap_discard_idle(heap, 0), 0);
	ck_assert_int_eq(errno, EDOM);
	expect_size(idle(), 0);
	expect_dirty(8 * PAGE, 0, 8 * PAGE);
}

TEST(one_locked_page_keeps_only_its_neighbours, TAGS("native"))
{
	char *block;

	make_backend(4 * MIB / PAGE);
	block = use(3 * MIB);
	expect_ok(mlock(block + MIB, PAGE));
	expect_ok(heap_free(heap, block));
	heap_trim(heap);
	ck_assert_uint_le(resident_in(block, 3 * MIB), 64 * KIB);
	expect_size(resident_in(block + MIB, PAGE), PAGE);

	/* Once in use again, they must not be taken for idle. */
	block = use(3 * MIB);
	expect_ok(munlock(block + MIB, PAGE));
	expect_size(heap_trim(heap), 0);
	expect(all_bytes_are(block, 3 * MIB, FILL),
	       "live pages were discarded");
}

TEST(a_giant_region_is_tracked_in_larger_units)
{
	char *block;

	make_backend(2 * HEAP_PAGES_MAX_UNITS + 1);
	expect_size(idle(), 0);
	block = use(12 * PAGE);
	expect_ok(heap_free(heap, block));

	expect_size(heap_discard_idle(heap, 0), 12 * PAGE);
	expect_size(idle(), 0);
	expect_dirty(stats().total_free, 0, 3 * PAGE);
}

static bool check_free_pages_are_gone(const heap_block_info_t *block,
				      void *unused)
{
	uintptr_t start = align_up((uintptr_t)block->start_addr, PAGE);
	uintptr_t end =
		align_down((uintptr_t)block->start_addr + block->size, PAGE);

	(void)unused;
	if (block->state == MEM_FREE && start < end)
		expect_size(resident_in((void *)start, end - start), 0);
	return true;
}

static void discard_at_random(struct rng *rng)
{
	size_t keep = rng_one_in(rng, 3) ? 0 : rng_below(rng, 100 * PAGE);

	heap_discard_idle(heap, keep);
	expect(idle() <= keep, "%zu bytes are idle, of %zu to keep", idle(),
	       keep);
	if (!keep)
		expect_ok(heap_walk(heap, check_free_pages_are_gone, NULL));
}

static char *take_and_fill(size_t size)
{
	struct heap_dirty dirty;
	char *block;

	while (!(block = heap_take(heap, size, 8, &dirty)))
		expect_ok(heap_add_region(heap, 150 * PAGE, PAGE, 0));

	expect(dirty.start <= dirty.end && dirty.end <= size &&
		       all_bytes_are(block, dirty.start, 0) &&
		       all_bytes_are(block + dirty.end, size - dirty.end, 0),
	       "a block of %zu bytes is not zero outside [%zu, %zu)", size,
	       dirty.start, dirty.end);
	return memset(block, FILL, size);
}

TEST(random_discards_spare_live_data_and_leave_true_dirty_ranges)
{
	struct rng rng = rng_for(0);
	size_t sizes[SLOTS] = { 0 };
	char *live[SLOTS] = { 0 };

	/* Or the kernel might fill in pages that nobody has touched. */
	prctl(PR_SET_THP_DISABLE, 1L, 0L, 0L, 0L);
	heap = heap_init_backend(NULL, false);
	for (size_t step = 0; step < test_rounds(4000); step++) {
		size_t i = rng_below(&rng, SLOTS);

		if (live[i]) {
			expect(all_bytes_are(live[i], sizes[i], FILL),
			       "a live block lost its contents");
			expect_ok(heap_free(heap, live[i]));
			live[i] = NULL;
		} else {
			sizes[i] = 8 *
				   rng_between(&rng, 1, i % 4 ? 100 : 4 * PAGE);
			live[i] = take_and_fill(sizes[i]);
		}
		if (rng_one_in(&rng, 25))
			discard_at_random(&rng);
	}
}
