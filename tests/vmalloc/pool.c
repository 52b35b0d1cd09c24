/* The pool of fixed-size records. */
#include <string.h>

#include "tests/support/resident.h"
#include "regions.h"
#include "vmalloc/vm_backend.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc/vm_pool.h"

/* Three to a chunk, so that a few records fill many chunks. */
#define BIG_RECORD (VM_POOL_CHUNK_SIZE / 4)
#define PER_CHUNK 3
#define MANY_CHUNKS (VM_POOL_SPARE_CHUNKS + 4)
#define LINK_SIZE sizeof(void *)

static struct vm_pool pool;
static char *records[MANY_CHUNKS * PER_CHUNK];

static char *take(void)
{
	char *record = vm_pool_alloc(&pool);

	expect(record, "vm_pool_alloc() failed");
	return record;
}

static void fill_chunks(size_t chunks)
{
	vm_pool_init(&pool, BIG_RECORD);
	for (size_t i = 0; i < chunks * PER_CHUNK; i++)
		records[i] = memset(take(), 7, BIG_RECORD);
	expect_size(pool.chunk_count, chunks);
}

static void free_records(size_t first, size_t count)
{
	for (size_t i = first; i < first + count; i++)
		vm_pool_free(&pool, records[i]);
}

TEST(a_new_pool_maps_nothing)
{
	vm_pool_init(&pool, 64);
	expect_size(vm_pool_trim(&pool), 0);
	expect_books(0, 0);
}

TEST(the_first_records_are_consecutive_and_touch_one_page)
{
	char *first, *chunk;

	vm_pool_init(&pool, CACHE_LINE);
	first = take();
	chunk = (char *)align_down((uintptr_t)first, VM_POOL_CHUNK_SIZE);

	ck_assert(is_aligned((uintptr_t)first, CACHE_LINE));
	ck_assert(all_bytes_are(first, CACHE_LINE, 0));
	ck_assert_ptr_eq(take(), first + CACHE_LINE);
	ck_assert_ptr_eq(vm_pool_of(first), &pool);
	expect_size(pool.chunk_count * VM_POOL_CHUNK_SIZE,
		    vmalloc_total_allocated());
	expect_size(resident_in(chunk, VM_POOL_CHUNK_SIZE), PAGE);
}

TEST(a_chunk_is_filled_to_its_last_byte_and_no_further)
{
	char *record = NULL;

	vm_pool_init(&pool, 128);
	for (size_t i = 0; i < VM_POOL_CHUNK_SIZE / 128 - 1; i++)
		record = take();
	ck_assert(is_aligned((uintptr_t)record + 128, VM_POOL_CHUNK_SIZE));
	expect_size(pool.chunk_count, 1);
	take();
	expect_size(pool.chunk_count, 2);
}

TEST(a_record_freed_from_a_full_chunk_is_reused_as_it_was)
{
	fill_chunks(2);
	vm_pool_free(&pool, records[1]);
	expect_size(pool.records_in_use, 2 * PER_CHUNK - 1);

	ck_assert_ptr_eq(take(), records[1]);
	ck_assert(all_bytes_are(records[1] + LINK_SIZE, BIG_RECORD - LINK_SIZE,
				7));
}

TEST(emptied_chunks_beyond_the_spares_give_their_pages_back)
{
	fill_chunks(MANY_CHUNKS);
	free_records(0, ARRAY_SIZE(records));
	expect_size(vmalloc_region_count(), MANY_CHUNKS);

	/* The header's page stays, and may be the whole chunk. */
	for (size_t i = 0; i < ARRAY_SIZE(records); i++) {
		bool kept = i / PER_CHUNK < VM_POOL_SPARE_CHUNKS ||
			    PAGE >= VM_POOL_CHUNK_SIZE;

		expect(all_bytes_are(records[i] + LINK_SIZE,
				     BIG_RECORD - LINK_SIZE, kept ? 7 : 0),
		       "record %zu should be %s", i, kept ? "intact" : "zero");
	}
}

TEST(empty_chunks_are_reused_spares_first, REPEAT(2))
{
	size_t calls;

	fill_chunks(MANY_CHUNKS);
	calls = vmalloc_call_count();
	for (int round = 0; round <= _i; round++) {
		free_records(0, ARRAY_SIZE(records));
		for (size_t i = 0; i < ARRAY_SIZE(records); i++) {
			records[i] = take();
			if (i / PER_CHUNK < VM_POOL_SPARE_CHUNKS)
				ck_assert_int_eq(records[i][BIG_RECORD - 1], 7);
		}
	}
	expect_size(vmalloc_call_count(), calls);
}

TEST(trim_unmaps_the_empty_chunks_only)
{
	fill_chunks(MANY_CHUNKS);
	free_records(PER_CHUNK + 1, ARRAY_SIZE(records) - PER_CHUNK - 1);

	expect_size(vm_pool_trim(&pool),
		    (MANY_CHUNKS - 2) * VM_POOL_CHUNK_SIZE);
	expect_size(vmalloc_region_count(), 2);
	ck_assert(all_bytes_are(records[PER_CHUNK], BIG_RECORD, 7));
	for (size_t i = 0; i < PER_CHUNK; i++)
		take();
	expect_size(pool.chunk_count, 3);
}

TEST(destroy_unmaps_everything_and_leaves_the_pool_as_new)
{
	fill_chunks(3);
	free_records(0, PER_CHUNK + 1);
	vm_pool_destroy(&pool);

	expect_books(0, 0);
	expect_size(pool.records_in_use, 0);
	expect_size(pool.chunk_count, 0);
	take();
}

TEST(a_failed_mapping_gives_enomem_and_changes_nothing)
{
	fill_chunks(1);
	vmalloc_fail_nth(1);
	expect_null(vm_pool_alloc(&pool), ENOMEM);
	expect_size(pool.records_in_use, PER_CHUNK);
	expect_size(pool.chunk_count, 1);
	take();
}

TEST(reserved_records_need_no_more_mapping)
{
	fill_chunks(1);
	free_records(0, 1);
	vmalloc_set_limit(1);
	expect_ok(vm_pool_reserve(&pool, 1));
	expect_error(vm_pool_reserve(&pool, 2), ENOMEM);

	vmalloc_set_limit(0);
	expect_ok(vm_pool_reserve(&pool, PER_CHUNK));
	vmalloc_set_limit(1);
	for (size_t i = 0; i < PER_CHUNK; i++)
		take();
}

TEST(random_use_never_hands_out_a_record_twice)
{
	static char *live[200];
	struct rng rng = rng_for(0);
	size_t in_use = 0;

	vm_pool_init(&pool, 5000);
	for (size_t step = 0; step < test_rounds(20000); step++) {
		size_t i = rng_below(&rng, ARRAY_SIZE(live));

		if (live[i]) {
			expect(all_bytes_are(live[i], 5000, (int)i),
			       "record %zu was overwritten", i);
			vm_pool_free(&pool, live[i]);
			live[i] = NULL;
			in_use--;
		} else {
			live[i] = memset(take(), (int)i, 5000);
			in_use++;
		}
		if (rng_one_in(&rng, 100))
			vm_pool_trim(&pool);
		expect_size(pool.records_in_use, in_use);
	}
}
