/* What myalloc.h promises, in the order in which one would implement it. */
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>

#include "myalloc.h"
#include "testing.h"
#include "vmalloc.h"

#define KB ((size_t)1 << 10)
#define MB ((size_t)1 << 20)
#define THREADS 4
#define SLOTS 256
#define SWITCH_MICROSECONDS 200

/* A block is filled with one byte, so any overlap shows. */
struct block {
	unsigned char *start;
	size_t size;
	unsigned char byte;
};

static struct block many[40000];

static struct block take(size_t size)
{
	static atomic_uint serial;
	struct block block = { myalloc(size), size, serial++ % 255 + 1 };
	size_t alignment = size > 8 ? 16 : 8;

	expect(block.start, "myalloc(%zu) gave NULL, expected a block", size);
	expect((uintptr_t)block.start % alignment == 0,
	       "myalloc(%zu) gave %p, expected a multiple of %zu", size,
	       (void *)block.start, alignment);
	memset(block.start, block.byte, size);
	return block;
}

static void expect_intact(struct block block)
{
	expect(all_bytes_are(block.start, block.size, block.byte),
	       "the live block of %zu bytes at %p was overwritten: it overlaps another block, or the allocator's own data",
	       block.size, (void *)block.start);
}

static void give_back(struct block block)
{
	expect_intact(block);
	expect(!myfree(block.start),
	       "myfree() of a live block of %zu bytes should return 0",
	       block.size);
}

static void take_many(size_t count, size_t size)
{
	for (size_t i = 0; i < count; i++)
		many[i] = take(size);
}

/* Free @many[@first], and every @stride-th after it, below @count. */
static void give_back_many(size_t count, size_t first, size_t stride)
{
	for (size_t i = first; i < count; i += stride)
		give_back(many[i]);
}

TEST(a_block_lies_in_a_region_from_vmalloc)
{
	for (size_t size = 1; size <= 16 * MB; size *= 8) {
		struct block block = take(size);
		vm_region_t region;

		expect(!vmalloc_find_region(block.start, &region) &&
			       !vmalloc_find_region(block.start + size - 1,
						    &region),
		       "the block of %zu bytes is not inside a region", size);
	}
}

TEST(a_size_of_zero_gives_null)
{
	expect(!myalloc(0), "myalloc(0) gave a block, expected NULL");
}

TEST(blocks_of_every_small_size_are_aligned_and_apart)
{
	for (size_t i = 0; i < 1200; i++)
		many[i] = take(i / 2 + 1);
	for (size_t i = 0; i < 1200; i++)
		expect_intact(many[i]);
}

TEST(blocks_near_each_power_of_two_are_whole)
{
	size_t count = 0;

	for (size_t size = KB; size <= MB; size *= 2) {
		for (size_t less = 0; less <= 72; less += 8)
			many[count++] = take(size - less + 1);
	}
	while (count--)
		expect_intact(many[count]);
}

TEST(small_blocks_share_pages)
{
	take_many(20000, 24);
	expect(vmalloc_total_allocated() <= 16 * MB,
	       "20000 blocks of 24 bytes took %zu KiB, expected at most 16 MiB",
	       vmalloc_total_allocated() / KB);
}

TEST(free_accepts_null_and_live_blocks)
{
	expect_ok(myfree(NULL));
	for (size_t size = 1; size <= 16 * MB; size *= 8)
		give_back(take(size));
}

TEST(free_leaves_the_neighbours_alone)
{
	for (size_t size = 1; size < 200; size += 7) {
		take_many(30, size);
		give_back_many(30, 1, 3);
		give_back_many(30, 0, 3);
		give_back_many(30, 2, 3);
	}
}

TEST(freed_blocks_are_used_again)
{
	for (size_t size = 1000; size <= MB; size *= 32) {
		for (size_t sum = 0; sum < 64 * MB; sum += size) {
			void *ptr = myalloc(size);

			expect(ptr, "myalloc(%zu) gave NULL", size);
			expect_ok(myfree(ptr));
		}
		expect(vmalloc_total_allocated() <= 32 * MB,
		       "one live block of %zu bytes at a time took %zu MiB: freed memory should be used again",
		       size, vmalloc_total_allocated() / MB);
	}
}

/* Fill 16 MiB with blocks of @size. Returns how many there are. */
static size_t fill_memory(size_t size)
{
	size_t count = 0;
	void *ptr;

	vmalloc_set_limit(16 * MB);
	for (errno = 0; (ptr = myalloc(size)); errno = 0) {
		expect(count < 16 * MB / size,
		       "more blocks were handed out than fit in the memory");
		many[count] = (struct block){ ptr, size, count % 255 + 1 };
		memset(ptr, many[count++].byte, size);
	}
	expect(errno == ENOMEM, "myalloc() gave NULL without setting ENOMEM");
	return count;
}

TEST(huge_sizes_give_enomem_and_do_not_wrap_around)
{
	for (size_t less = 0; less <= 8 * KB; less += less < 80 ? 1 : less)
		expect_null(myalloc(SIZE_MAX - less), ENOMEM);
	expect_null(myalloc(SIZE_MAX / 2), ENOMEM);
	expect_null(myalloc((size_t)1 << 60), ENOMEM);
	give_back(take(100));
}

TEST(the_first_call_can_fail_and_the_next_succeed)
{
	vmalloc_set_limit(1);
	expect_null(myalloc(100), ENOMEM);
	expect_null(myalloc(MB), ENOMEM);
	vmalloc_set_limit(0);
	give_back(take(100));
}

TEST(at_the_limit_a_free_makes_room_for_a_block)
{
	size_t count = fill_memory(4000);

	expect(count, "no block of 4000 bytes fits in 16 MiB");
	give_back(many[count / 2]);
	many[count / 2] = take(4000);
	give_back_many(count, 0, 1);
}

static void expect_reuse(size_t before, size_t after, size_t order)
{
	size_t count = fill_memory(before), freed = count * before;

	give_back_many(count, order, 2);
	give_back_many(count, !order, 2);
	count = fill_memory(after);
	expect(count && count * after >= freed / 3,
	       "%zu KiB were freed in blocks of %zu bytes, but then only %zu KiB could be had in blocks of %zu: expected at least a third",
	       freed / KB, before, count * after / KB, after);
}

TEST(memory_freed_in_small_blocks_serves_larger_ones, REPEAT(2))
{
	expect_reuse(2000, 15000, _i);
}

TEST(memory_freed_in_large_blocks_serves_smaller_ones)
{
	expect_reuse(15000, 2000, 0);
}

TEST(a_second_free_is_refused)
{
	for (size_t size = 8; size <= 16 * MB; size *= 8) {
		take_many(3, size);
		for (size_t i = 0; i < 2; i++) {
			give_back(many[i]);
			expect_error(myfree(many[i].start), EINVAL);
		}
		give_back(many[2]);
	}
}

TEST(a_pointer_into_a_block_is_refused)
{
	for (size_t size = 64; size <= 16 * MB; size *= 8) {
		struct block block = take(size);

		for (size_t offset = 1; offset < size; offset *= 2)
			expect_error(myfree(block.start + offset), EINVAL);
		give_back(block);
	}
}

TEST(a_pointer_from_elsewhere_is_refused_without_being_read)
{
	char *unreadable = mmap(NULL, 64 * KB, PROT_NONE,
				MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	char *foreign_region = vmalloc(NULL, 64 * KB);
	struct block block = take(100);
	long double on_the_stack = 0;

	expect_error(myfree(&on_the_stack), EINVAL);
	expect_error(myfree(unreadable + 32 * KB), EINVAL);
	expect_error(myfree(foreign_region + 16), EINVAL);
	expect_error(myfree((void *)16), EINVAL);
	give_back(block);
}

static size_t random_size(struct rng *rng)
{
	if (rng_one_in(rng, 300))
		return rng_between(rng, 1, 300 * KB);
	return rng_between(rng, 1, rng_one_in(rng, 8) ? 5000 : 200);
}

static void allocate_and_free_at_random(size_t thread)
{
	struct rng rng = rng_for(thread);
	struct block blocks[SLOTS] = { 0 };

	for (size_t step = 0; step < test_rounds(60000); step++) {
		struct block *block = &blocks[rng_below(&rng, SLOTS)];

		if (block->start) {
			give_back(*block);
			block->start = NULL;
		} else {
			*block = take(random_size(&rng));
		}
	}
	for (size_t i = 0; i < SLOTS; i++) {
		if (blocks[i].start)
			give_back(blocks[i]);
	}
}

TEST(random_requests_keep_every_block_intact)
{
	allocate_and_free_at_random(0);
}

/* The same requests again need no more memory, unless some went missing. */
TEST(random_requests_lose_no_memory)
{
	size_t after_one;

	allocate_and_free_at_random(0);
	after_one = vmalloc_total_allocated();
	for (int round = 0; round < 5; round++)
		allocate_and_free_at_random(0);
	expect(vmalloc_total_allocated() <= 2 * after_one + 4 * MB,
	       "with no block live, %zu KiB were held after one round and %zu KiB after six",
	       after_one / KB, vmalloc_total_allocated() / KB);
}

static void let_another_thread_run(int number)
{
	int saved_errno = errno;

	(void)number;
	nanosleep(&(struct timespec){ .tv_nsec = 1 }, NULL);
	errno = saved_errno;
}

static void mask_alarms(int how)
{
	sigset_t alarms;

	sigemptyset(&alarms);
	sigaddset(&alarms, SIGALRM);
	pthread_sigmask(how, &alarms, NULL);
}

static void (*racing_work)(size_t thread);

static void work_under_alarms(size_t thread)
{
	mask_alarms(SIG_UNBLOCK);
	racing_work(thread);
}

/*
 * On one processor a race needs a thread to be stopped in the middle of a call.
 * The kernel does that too seldom, so a timer does it all the time.
 */
static void race(void (*work)(size_t thread))
{
	struct timeval often = { .tv_usec = SWITCH_MICROSECONDS };

	racing_work = work;
	signal(SIGALRM, let_another_thread_run);
	mask_alarms(SIG_BLOCK);
	setitimer(ITIMER_REAL, &(struct itimerval){ often, often }, NULL);
	run_threads(THREADS, work_under_alarms);
}

TEST(threads_can_allocate_and_free_at_once)
{
	race(allocate_and_free_at_random);
}

/*
 * Whoever swaps a block out of a slot owns it. It starts with its own record.
 */
static _Atomic(struct block *) shared[SLOTS];

static void check_and_free(struct block *record)
{
	if (!record)
		return;
	expect(record->start == (unsigned char *)(record + 1),
	       "the live block at %p was overwritten", (void *)record);
	expect_intact(*record);
	expect_ok(myfree(record));
}

static void swap_blocks(size_t thread)
{
	struct rng rng = rng_for(thread);

	for (size_t step = 0; step < test_rounds(30000); step++) {
		size_t size = rng_between(&rng, 1, 300);
		struct block block = take(sizeof(block) + size);
		struct block *record = (void *)block.start;

		*record = (struct block){ (void *)(record + 1), size,
					  block.byte };
		check_and_free(atomic_exchange(&shared[rng_below(&rng, SLOTS)],
					       record));
	}
}

TEST(threads_can_free_each_others_blocks_even_after_they_exit)
{
	race(swap_blocks);
	for (size_t i = 0; i < SLOTS; i++)
		check_and_free(shared[i]);
}

/* Nearly all of the time is spent inside the allocator, on the same lists. */
static void ask_for_one_size(size_t thread)
{
	size_t *blocks[8];

	for (size_t round = 0; round < test_rounds(20000); round++) {
		for (size_t i = 0; i < 8; i++) {
			blocks[i] = myalloc(sizeof(size_t));
			expect(blocks[i], "myalloc(8) gave NULL");
			*blocks[i] = thread;
		}
		for (size_t i = 0; i < 8; i++)
			expect(*blocks[i] == thread && !myfree(blocks[i]),
			       "the block at %p was given to two threads at once",
			       (void *)blocks[i]);
	}
}

TEST(threads_that_want_the_same_size_get_different_blocks)
{
	race(ask_for_one_size);
}
