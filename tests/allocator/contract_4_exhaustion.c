/* When memory runs out, calls fail cleanly and everything stays usable. */
#include "contract_support.h"

#define LIMIT (4 * MB)

static void *blocks[LIMIT / SMALL];
static size_t block_count;

static size_t handler_calls, handler_size;
static void *reserve;

/* Returns how many more blocks there was room for. */
static size_t exhaust(size_t size)
{
	size_t before = block_count;
	void *ptr;

	verify_seldom();
	vmalloc_set_limit(LIMIT);
	errno = 0;
	while ((ptr = myalloc(size))) {
		expect(block_count < COUNT_OF(blocks), "the limit was ignored");
		fill(ptr, SMALL, (int)block_count);
		blocks[block_count++] = ptr;
	}
	expect(errno == ENOMEM, "errno is %d, expected ENOMEM", errno);
	return block_count - before;
}

static void free_all(void)
{
	while (block_count--) {
		expect_filled(blocks[block_count], SMALL, (int)block_count);
		must_free(blocks[block_count]);
	}
	block_count = 0;
}

static bool give_up(size_t size)
{
	handler_calls++;
	handler_size = size;
	return false;
}

CONTRACT(sizes_near_size_max_are_refused_at_once)
{
	const size_t below[] = { 0, 1, 7, 15, 4095, 2 * MB, SIZE_MAX / 2 };

	allocator_set_oom_handler(give_up);
	for (size_t live = SMALL; live; live = next_kind(live)) {
		void *ptr = must_alloc(live), *out;

		fill(ptr, live, 0x21);
		for (size_t i = 0; i < COUNT_OF(below); i++) {
			size_t size = SIZE_MAX - below[i];

			expect_null(myalloc(size), ENOMEM);
			expect_null(mycalloc(1, size), ENOMEM);
			expect_null(myalloc_aligned(size, 4 * KB), ENOMEM);
			expect_null(myrealloc(ptr, size), ENOMEM);
			expect_null(myrealloc_aligned(ptr, size, 64), ENOMEM);
			expect_size(myalloc_posix_memalign(&out, 64, size),
				    ENOMEM);
		}
		expect_null(myalloc_aligned(1, SIZE_MAX / 2 + 1), ENOMEM);
		expect_filled(ptr, live, 0x21);
		must_free(ptr);
	}
	expect_size(handler_calls, 0);
}

CONTRACT(more_than_the_machine_can_address_gives_enomem)
{
	void *ptr = must_alloc(LARGE);

	expect_null(myalloc(SIZE_MAX / 8), ENOMEM);
	expect_null(myalloc_aligned(1, SIZE_MAX / 8 + 1), ENOMEM);
	expect_null(myrealloc(ptr, SIZE_MAX / 8), ENOMEM);
	must_free(ptr);
}

CONTRACT(the_first_call_fails_cleanly_if_there_is_no_memory_at_all)
{
	vmalloc_set_limit(1);
	expect_error(allocator_init(1), ENOMEM);
	expect_null(myalloc(SMALL), ENOMEM);
	expect_size(vmalloc_region_count(), 0);

	vmalloc_set_limit(0);
	must_free(must_alloc(SMALL));
}

static void expect_every_call_to_fail(void *live)
{
	for (size_t kind = SMALL; kind; kind = next_kind(kind)) {
		size_t size = 2 * kind;
		void *out = NULL;

		expect_null(myalloc(size), ENOMEM);
		expect_null(mycalloc(2, kind), ENOMEM);
		expect_null(myalloc_aligned(size, 4 * KB), ENOMEM);
		expect_null(myrealloc(NULL, size), ENOMEM);
		expect_null(myrealloc(live, 4 * size), ENOMEM);
		expect_null(myrealloc_aligned(live, 4 * size, 64), ENOMEM);
		expect_size(myalloc_posix_memalign(&out, 4 * KB, size), ENOMEM);
	}
}

CONTRACT(at_the_limit_every_call_fails_and_live_data_is_intact)
{
	struct batch live = batch_of(2, SMALL);

	exhaust(LARGE);
	exhaust(LARGEST_SMALL + 1);
	exhaust(SMALL);
	expect_every_call_to_fail(live.blocks[0]);
	on_new_thread(expect_every_call_to_fail, live.blocks[0]);
	expect_ok(allocator_verify());
	expect_size(stats_now().live_objects, block_count + live.count);
	batch_free(&live);
	free_all();
}

CONTRACT(at_the_limit_one_free_makes_room_for_one_block)
{
	for (size_t size = 10 * SMALL; size <= LARGE; size *= 20) {
		size_t middle = exhaust(size) / 2;

		for (size_t i = middle; i < middle + 2; i++) {
			if (i == middle)
				must_free(blocks[i]);
			else
				on_new_thread(must_free, blocks[i]);
			blocks[i] = must_alloc(size);
			fill(blocks[i], SMALL, (int)i);
			expect_null(myalloc(size), ENOMEM);
		}
		free_all();
	}
}

CONTRACT(memory_freed_at_one_size_serves_another_at_the_limit)
{
	const size_t sizes[] = { 1000, LARGE, 4000, 200 * KB, 1000 };

	set(ALLOCATOR_OPT_GUARDS, 0); /* a quarantine delays reuse */
	for (size_t i = 0; i < COUNT_OF(sizes); i++) {
		size_t bytes = exhaust(sizes[i]) * sizes[i];

		expect(bytes > LIMIT / 2,
		       "size %zu filled %zu of %zu bytes, expected over half",
		       sizes[i], bytes, LIMIT);
		free_all();
	}
}

CONTRACT(shrinking_a_block_works_at_the_limit)
{
	void *ptr = must_alloc(LARGE);

	fill(ptr, SMALL, 0x66);
	exhaust(LARGE);
	exhaust(SMALL);
	ptr = myrealloc(ptr, SMALL);
	expect(ptr, "myrealloc() to a smaller size gave NULL");
	expect_filled(ptr, SMALL, 0x66);
	must_free(ptr);
	free_all();
}

/* It calls the allocator, so it would hang if a lock were held. */
static bool free_reserve_on_third_call(size_t size)
{
	give_up(size);
	expect_ok(allocator_verify());
	if (handler_calls == 3)
		must_free(reserve);
	return true;
}

CONTRACT(the_handler_is_told_the_size_and_may_give_up)
{
	exhaust(LARGE);
	expect(!allocator_set_oom_handler(give_up), "expected no handler yet");
	expect_null(mycalloc(2, LARGE), ENOMEM);
	expect_size(handler_calls, 1);
	expect_size(handler_size, 2 * LARGE);

	expect(allocator_set_oom_handler(NULL) == give_up,
	       "expected the handler that was replaced");
	expect_null(myalloc(LARGE), ENOMEM);
	expect_size(handler_calls, 1);
	free_all();
}

CONTRACT(a_call_is_retried_for_as_long_as_the_handler_says)
{
	reserve = must_alloc(LARGE);
	exhaust(LARGE);
	allocator_set_oom_handler(free_reserve_on_third_call);
	must_free(must_alloc(LARGE));
	expect_size(handler_calls, 3);
	free_all();
}

static bool allocate_in_vain(size_t size)
{
	expect(++handler_calls == 1, "the handler was called from itself");
	expect_null(myalloc(size), ENOMEM);
	return false;
}

CONTRACT(an_allocation_that_fails_inside_the_handler_just_fails)
{
	exhaust(LARGE);
	allocator_set_oom_handler(allocate_in_vain);
	for (int i = 0; i < 2; i++) {
		handler_calls = 0;
		expect_null(myalloc(LARGE), ENOMEM);
		expect_size(handler_calls, 1);
	}
	free_all();
}
