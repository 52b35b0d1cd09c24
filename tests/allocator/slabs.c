/* Inside one slab: the bump pointer, the local list and the public list. */
#include "vmalloc/vm_pool.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

TEST(a_new_slab_is_aligned_and_hands_out_rising_addresses)
{
	verify_seldom();
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		size_t size = myalloc_class_size[cls];
		char *first = must_alloc(size);

		expect_size((uintptr_t)first % SLAB_SIZE, 0);
		for (size_t i = 1; i < SLAB_SIZE / size; i++)
			expect_same(must_alloc(size), first + i * size);
		expect_size(class_stats(size).slabs, 1);
		must_alloc(size);
		expect_size(class_stats(size).slabs, 2);
	}
}

/* The index comes from a multiplication, so try every byte of every class. */
TEST(only_the_start_of_an_object_is_live_in_a_full_slab, TAGS("heavy"))
{
	verify_seldom();
	for (size_t cls = 0; cls < CLASS_COUNT; cls++) {
		size_t size = myalloc_class_size[cls];
		struct batch batch = batch_of(SLAB_SIZE / size, size);
		char *start = batch.blocks[0];

		for (size_t at = 0; at < SLAB_SIZE; at++) {
			if (at % size || at + size > SLAB_SIZE)
				expect(myfree(start + at) == -1,
				       "class %zu took offset %zu", size, at);
		}
		batch_free(&batch);
	}
}

TEST(freed_objects_come_back_last_first_and_before_new_ones)
{
	char *a = must_alloc(OBJECT), *b = must_alloc(OBJECT);
	char *c = must_alloc(OBJECT), *d = must_alloc(OBJECT);

	must_free(b);
	must_free(a);
	must_free(c);
	expect_same(must_alloc(OBJECT), c);
	expect_same(must_alloc(OBJECT), a);
	expect_same(must_alloc(OBJECT), b);
	expect_same(must_alloc(OBJECT), d + OBJECT);
}

TEST(the_owner_takes_the_public_list_whole_when_it_runs_out)
{
	struct batch batch = batch_of(PER_SLAB - 1, OBJECT);
	char *start = batch.blocks[0];

	free_range_elsewhere(&batch, 0, PER_SLAB / 2);
	expect_size(class_stats(OBJECT).live_objects, PER_SLAB / 2 - 1);
	expect_same(must_alloc(OBJECT), start + SLAB_SIZE - OBJECT);

	for (size_t i = PER_SLAB / 2; i--;)
		expect_same(must_alloc(OBJECT), start + i * OBJECT);
	expect_size(class_stats(OBJECT).slabs, 1);
	batch_free(&batch);
}

TEST(objects_on_both_lists_of_a_slab_are_all_used_again)
{
	struct batch batch = batch_of(2 * PER_SLAB, OBJECT), again;

	batch_free_range(&batch, 0, PER_SLAB / 2 - 1);
	free_range_elsewhere(&batch, PER_SLAB / 2, PER_SLAB);
	again = batch_of(PER_SLAB - 1, OBJECT);
	expect_size(class_stats(OBJECT).slabs, 2);
	expect_size(class_stats(OBJECT).live_objects, 2 * PER_SLAB);
	batch_free(&again);
	batch_free(&batch);
}

TEST(an_emptied_slab_starts_again_in_address_order)
{
	struct batch batch = batch_of(PER_SLAB, OBJECT);
	struct batch next = batch_of(PER_SLAB, OBJECT);
	char *start = batch.blocks[0];

	batch_shuffle(&batch);
	batch_free(&batch);
	for (size_t i = 0; i < PER_SLAB; i++)
		expect_same(must_alloc(OBJECT), start + i * OBJECT);
	batch_free(&next);
}

TEST(the_active_slab_survives_more_frees_than_its_counter_holds,
     TAGS("no-valgrind"))
{
	const void *keeper = must_alloc(OBJECT);
	void *ptr = must_alloc(OBJECT);

	verify_seldom();
	for (size_t i = 0; i < 2 * (size_t)UINT16_MAX + 2; i++) {
		must_free(ptr);
		expect_same(must_alloc(OBJECT), ptr);
	}
	expect_state(keeper, SLAB_ACTIVE);
	expect_size(class_stats(OBJECT).live_objects, 2);
}

static void alloc_one(void *out)
{
	*(void **)out = must_alloc(8);
}

TEST(two_threads_objects_never_share_a_cache_line)
{
	void *mine[20], *theirs[COUNT_OF(mine)];
	struct helper helper;

	helper_start(&helper);
	for (size_t i = 0; i < COUNT_OF(mine); i++) {
		/* Freeing my object must not make it the helper's to reuse. */
		helper_run(&helper, must_free, must_alloc(8));
		helper_run(&helper, alloc_one, &theirs[i]);
		mine[i] = must_alloc(8);
	}
	for (size_t i = 0; i < COUNT_OF(mine); i++) {
		for (size_t j = 0; j < COUNT_OF(mine); j++)
			expect((uintptr_t)mine[i] / CACHE_LINE !=
				       (uintptr_t)theirs[j] / CACHE_LINE,
			       "%p and %p share a line", mine[i], theirs[j]);
	}
	helper_stop(&helper);
}

TEST(the_owners_fields_and_the_shared_ones_are_on_different_lines)
{
	struct slab *slab = slab_at(must_alloc(OBJECT));
	uintptr_t shared = (uintptr_t)&slab->remote / CACHE_LINE;

	expect((uintptr_t)&slab->local / CACHE_LINE != shared &&
		       (uintptr_t)&slab->bump / CACHE_LINE != shared,
	       "the public list shares a cache line with the local one");
}

TEST(two_threads_slab_records_come_from_different_chunks)
{
	struct batch theirs = { .count = 1, .size = OBJECT };
	uintptr_t mine = (uintptr_t)slab_at(must_alloc(OBJECT));

	on_new_thread(batch_alloc, &theirs);
	expect((mine ^ (uintptr_t)slab_at(theirs.blocks[0])) >=
		       VM_POOL_CHUNK_SIZE,
	       "both records are in one chunk");
	batch_free(&theirs);
}

TEST(at_a_limit_a_new_thread_takes_its_record_from_another_chunk)
{
	struct batch theirs = { .count = 1, .size = OBJECT };

	must_alloc(OBJECT);
	vmalloc_set_limit(vmalloc_total_allocated());
	on_new_thread(batch_alloc, &theirs);
	expect_size(class_stats(OBJECT).slabs, 2);
	batch_free(&theirs);
}
