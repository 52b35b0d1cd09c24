/* The node pool's rules: refill, growth, leftovers, scavenging and sizes. */
#include <string.h>
#include <unistd.h>

#include "contract_support.h"
#include "node_pool.h"
#include "vmalloc/lib/vm_util.h"

static node_pool_t *pool;

static void setup(void)
{
	pool = node_pool_create(true);
	expect(pool, "no pool");
}

/* So every test also shows that destroying a pool releases everything. */
static void teardown(void)
{
	expect_ok(allocator_verify());
	expect_ok(node_pool_destroy(pool));
	expect_size(stats_now().live_objects, 0);
	expect_ok(allocator_cleanup());
}

FIXTURE(setup, teardown)

static node_pool_stats_t stats(void)
{
	node_pool_stats_t now;

	expect_ok(node_pool_get_stats(pool, &now));
	return now;
}

static size_t free_of(size_t size)
{
	return stats().free_objects[size / NODE_POOL_ALIGNMENT - 1];
}

static char *take(size_t size)
{
	char *ptr = node_pool_alloc(pool, size);

	expect(ptr, "no object of %zu bytes", size);
	return ptr;
}

static void take_many(size_t count, size_t size)
{
	while (count--)
		take(size);
}

TEST(a_new_pool_holds_nothing)
{
	node_pool_stats_t now = stats();

	expect(all_bytes_are(&now, sizeof(now), 0), "a count is not 0");
}

TEST(sizes_round_up_to_8_and_objects_have_no_header)
{
	for (size_t size = 1; size <= NODE_POOL_MAX_SIZE; size++) {
		node_pool_t *fresh = node_pool_create(false);
		const char *first = node_pool_alloc(fresh, size);
		const char *second = node_pool_alloc(fresh, size);

		expect_size((uintptr_t)first % 8, 0);
		expect_size(second - first, (size + 7) / 8 * 8);
		expect_ok(node_pool_destroy(fresh));
	}
}

TEST(an_empty_list_is_refilled_with_20_objects)
{
	take(32);
	expect_size(free_of(32), 19);
	expect_size(stats().chunk_bytes, 2 * 20 * 32);
	expect_size(stats().uncut_bytes, 20 * 32);

	take_many(19, 32);
	expect_size(stats().uncut_bytes, 20 * 32);
	take(32);
	expect_size(free_of(32), 19);
	expect_size(stats().uncut_bytes, 0);
	expect_size(stats().chunk_count, 1);
}

TEST(a_refill_takes_as_many_as_the_chunk_still_holds)
{
	take(32); /* leaves 640 bytes: six objects of 96, and 64 over */
	take(96);
	expect_size(free_of(96), 5);
	expect_size(stats().uncut_bytes, 64);
	take(64);
	expect_size(free_of(64), 0);
	expect_size(stats().chunk_count, 1);
}

TEST(a_leftover_joins_the_list_of_its_size)
{
	const char *first = take(32);

	take(96);
	take(72);
	expect_size(stats().chunk_count, 2);
	expect_size(free_of(64), 1);
	expect_size(take(64) - first, 1280 - 64);
}

TEST(a_chunk_is_two_refills_and_a_sixteenth_of_all_so_far)
{
	/* 320; 320 + 20 -> 24; 320 + 41 -> 48; 320 + 64. */
	static const size_t chunks[] = { 320, 344, 368, 384 };
	size_t total = 0;

	for (size_t i = 0; i < ARRAY_SIZE(chunks); i++) {
		take_many(chunks[i] / 8, 8);
		total += chunks[i];
		expect_size(stats().chunk_count, i + 1);
		expect_size(stats().chunk_bytes, total);
	}
}

TEST(the_object_freed_last_is_handed_out_first)
{
	char *a = take(24), *b = take(20);

	expect_ok(node_pool_free(pool, b, 20));
	expect_ok(node_pool_free(pool, a, 24));
	expect(take(17) == a && take(24) == b, "not last in, first out");
}

TEST(above_128_bytes_an_object_is_a_block_of_myalloc)
{
	char *ptr = take(129);

	expect(myalloc_usable_size(ptr) >= 129, "not a block");
	expect_size(stats().chunk_count, 0);
	expect_size(stats().large_count, 1);
	expect_size(stats().large_bytes, 129);
	expect_ok(node_pool_free(pool, ptr, 129));
	expect_size(myalloc_usable_size(ptr), 0);
	expect_size(stats().large_count, 0);
	take(128);
	expect_size(stats().chunk_count, 1);
}

TEST(destroy_frees_live_objects_of_every_size)
{
	node_pool_t *other = node_pool_create(false);
	size_t before = stats_now().live_objects;

	for (size_t size = 1; size < 64 * MIB; size += size / 2 + 1)
		expect(node_pool_alloc(other, size), "no %zu bytes", size);
	expect_ok(node_pool_destroy(other));
	expect_size(stats_now().live_objects, before - 1);
}

TEST(realloc_stays_in_place_within_a_list)
{
	char *ptr = take(17);

	expect(node_pool_realloc(pool, ptr, 17, 24) == ptr, "it moved");
	memset(ptr, 1, 24);
	expect(node_pool_realloc(pool, ptr, 24, 18) == ptr, "it moved");
	expect_ok(node_pool_free(pool, ptr, 18));
}

TEST(realloc_keeps_the_contents_between_any_two_kinds)
{
	static const size_t sizes[] = { 5, 100, 129, 90000, 200, 128, 3 };
	char *ptr = node_pool_realloc(pool, NULL, 0, 1);
	size_t size = 1;

	for (size_t i = 0; i < ARRAY_SIZE(sizes); size = sizes[i++]) {
		memset(ptr, (int)i, size);
		ptr = node_pool_realloc(pool, ptr, size, sizes[i]);
		expect(all_bytes_are(ptr, min_size(size, sizes[i]), (int)i),
		       "lost between %zu and %zu bytes", size, sizes[i]);
	}
	expect(!node_pool_realloc(pool, ptr, size, 0), "size 0 must free");
	expect(take(size) == ptr, "it was not freed");
	expect_size(stats().large_count, 0);
}

TEST(a_realloc_that_fails_keeps_the_object, REPEAT(2))
{
	size_t size = _i ? 500 : 50;
	char *ptr = memset(take(size), 7, size);

	expect_null(node_pool_realloc(pool, ptr, size, SIZE_MAX), ENOMEM);
	expect(all_bytes_are(ptr, size, 7), "the contents changed");
	expect_ok(node_pool_free(pool, ptr, size));
}

TEST(bad_arguments_are_refused)
{
	node_pool_stats_t unused;

	expect(!node_pool_alloc(pool, 0), "size 0 must give NULL");
	expect_ok(node_pool_free(pool, NULL, 8));
	expect_null(node_pool_alloc(pool, SIZE_MAX), ENOMEM);
	expect_null(node_pool_alloc(NULL, 8), EINVAL);
	expect_null(node_pool_realloc(NULL, &unused, 8, 16), EINVAL);
	expect_error(node_pool_free(NULL, &unused, 8), EINVAL);
	expect_error(node_pool_destroy(NULL), EINVAL);
	expect_error(node_pool_get_stats(NULL, &unused), EINVAL);
	expect_error(node_pool_get_stats(pool, NULL), EINVAL);
}

/* Both calls refuse, and change nothing. Returns what they said. */
static const char *refused(void *ptr, size_t size)
{
	node_pool_stats_t before = stats(), after;
	const char *said;

	capture_begin(STDERR_FILENO);
	expect_error(node_pool_free(pool, ptr, size), EINVAL);
	expect_null(node_pool_realloc(pool, ptr, size, 300), EINVAL);
	said = capture_end();
	after = stats();
	expect(!memcmp(&before, &after, sizeof(after)), "the pool changed");
	return said;
}

TEST(every_build_checks_the_free_of_a_large_object, TAGS("heavy"))
{
	char *large = take(200), *stranger = myalloc(200);

	refused(large, 201);
	refused(large, 0);
	refused(stranger, 200);
	expect_ok(node_pool_free(pool, large, 200));
	expect_ok(myfree(stranger));
}

#if MYALLOC_DEBUG
TEST(a_debug_build_catches_a_wrong_size, TAGS("heavy"))
{
	char *small = take(20), *large = take(200);
	const char *said = refused(small, 24);

	expect_contains(said, "no live object of 24 bytes");
	expect_contains(said, "a live block of 20 bytes");
	expect_contains(refused(large, 100), "a live block of 200 bytes");
	expect_ok(node_pool_free(pool, small, 20));
}

TEST(a_debug_build_catches_a_second_free_and_a_stranger, TAGS("heavy"))
{
	node_pool_t *other = node_pool_create(false);
	char *ptr = take(20);

	expect_ok(node_pool_free(pool, ptr, 20));
	expect_contains(refused(ptr, 20), "a freed block of 20 bytes");
	refused(node_pool_alloc(other, 20), 20);
	refused((void *)4096, 20);
	expect_ok(node_pool_destroy(other));
}

TEST(myfree_refuses_a_small_object_in_a_debug_build)
{
	expect_error(myfree(take(20)), EINVAL);
}
#endif

/* Running out of memory. */

static void **hoard; /* a chain of all that myalloc() had left */
static size_t handler_calls;

static void use_up_memory(void)
{
	set(ALLOCATOR_OPT_VERIFY_EVERY, 0);
	vmalloc_set_limit(vmalloc_total_allocated());
	for (size_t size = MIB; size >= 256; size -= size / 32) {
		for (void **link; (link = myalloc(size)); hoard = link)
			*link = hoard;
	}
}

static bool give_back_memory(size_t size)
{
	(void)size;
	handler_calls++;
	vmalloc_set_limit(0);
	for (void **next; hoard; hoard = next) {
		next = *hoard;
		expect_ok(myfree(hoard));
	}
	return true;
}

/* Leaves no uncut bytes, 19 free objects of 128, and 19 of 64. */
static void stock_two_lists(void)
{
	take(128);
	take(64);
	take_many(20, 64);
	expect_size(stats().uncut_bytes, 0);
	expect_size(free_of(64), 19);
	expect_size(free_of(128), 19);
	use_up_memory();
}

TEST(with_no_chunk_to_be_had_the_next_larger_free_object_is_cut_up)
{
	stock_two_lists();
	allocator_set_oom_handler(give_back_memory);

	memset(take(24), 1, 24); /* 64 = 2 x 24 + 16 */
	expect_size(free_of(64), 18);
	expect_size(free_of(128), 19);
	expect_size(free_of(24), 1);
	expect_size(stats().uncut_bytes, 16);

	memset(take(72), 1, 72);
	expect_size(free_of(16), 1);
	expect_size(free_of(64), 18);
	expect_size(free_of(128), 18);
	expect_size(stats().chunk_count, 1);
	expect_size(handler_calls, 0);
	give_back_memory(0);
}

TEST(the_handler_comes_only_when_nothing_is_left_to_scavenge)
{
	stock_two_lists();
	allocator_set_oom_handler(give_back_memory);
	take_many(19, 120);
	expect_size(handler_calls, 0);
	take(120);
	expect_size(handler_calls, 1);
	expect_size(stats().chunk_count, 2);
}

TEST(with_no_handler_a_pool_gives_enomem_and_stays_usable)
{
	stock_two_lists();
	take_many(19, 128);
	expect_null(node_pool_alloc(pool, 128), ENOMEM);
	expect_null(node_pool_alloc(pool, 5000), ENOMEM);
	take(64);
	give_back_memory(0);
	take(128);
}

static void *spare_object;

static bool free_into_the_pool(size_t size)
{
	expect(size >= 2 * 20 * 128, "asked for only %zu bytes", size);
	return !node_pool_free(pool, spare_object, 128);
}

TEST(the_handler_may_free_into_the_pool)
{
	stock_two_lists();
	take_many(18, 128);
	spare_object = take(128);
	allocator_set_oom_handler(free_into_the_pool);
	expect(take(128) == spare_object, "not the object that was freed");
	give_back_memory(0);
}

#define SLOTS 64

static void churn(size_t thread)
{
	struct rng rng = rng_for(thread);
	size_t sizes[SLOTS] = { 0 };
	char *objects[SLOTS] = { 0 };

	for (size_t round = test_rounds(4000); round--;) {
		size_t i = rng_below(&rng, SLOTS), size = rng_below(&rng, 160);
		int byte = (int)(thread * SLOTS + i);

		objects[i] =
			node_pool_realloc(pool, objects[i], sizes[i], size);
		expect(!objects[i] == !size, "no object of %zu bytes", size);
		expect(all_bytes_are(objects[i], min_size(size, sizes[i]),
				     byte),
		       "an object was overwritten");
		if (size)
			memset(objects[i], byte, size);
		sizes[i] = size;
	}
}

TEST(threads_can_share_a_pool_that_has_a_lock)
{
	run_threads(4, churn);
}
