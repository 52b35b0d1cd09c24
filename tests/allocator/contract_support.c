/* Checked calls, filled blocks and helper threads. See contract_support.h. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "contract_support.h"

/* At this TEST_SLOWDOWN, just starting a test costs more than running it. */
#define VALGRIND_SLOWDOWN 20

#define SELDOM 5003 /* a prime, so that it falls on every step of a loop */

/* fill() marks every byte, then one a kilobyte, then one a megabyte. */
#define DENSE_BYTES KB
#define SPARSE_FROM (256 * KB)

int contract_rounds(void)
{
	return test_rounds(VALGRIND_SLOWDOWN) > 1 ? 2 : 1;
}

void verify_and_clean_up(void)
{
	expect_ok(allocator_verify());
	expect_ok(allocator_cleanup());
	expect_size(vmalloc_region_count(), 0);
}

void set(allocator_option_t option, intptr_t value)
{
	expect(!allocator_set_option(option, value),
	       "option %d refused the value %ld: %s", (int)option, (long)value,
	       strerror(errno));
}

allocator_stats_t stats_now(void)
{
	allocator_stats_t stats;

	expect_ok(allocator_get_stats(&stats));
	return stats;
}

void *must_alloc(size_t size)
{
	void *ptr = myalloc(size);

	expect(ptr, "myalloc(%zu) gave NULL, expected a block", size);
	return ptr;
}

void must_free(void *ptr)
{
	expect(!myfree(ptr), "myfree(%p) refused a live block, expected 0",
	       ptr);
}

void verify_seldom(void)
{
	set(ALLOCATOR_OPT_VERIFY_EVERY, SELDOM);
}

static size_t next_mark(size_t offset)
{
	return offset + (offset < SPARSE_FROM ? KB : MB);
}

void fill(void *ptr, size_t size, int byte)
{
	unsigned char *bytes = ptr;

	memset(bytes, byte, size < DENSE_BYTES ? size : DENSE_BYTES);
	for (size_t at = DENSE_BYTES; at < size; at = next_mark(at))
		bytes[at] = (unsigned char)byte;
	bytes[size - 1] = (unsigned char)byte;
}

/* The marks that fill() makes in any block of at least @size bytes. */
static bool starts_filled(const unsigned char *bytes, size_t size, int byte)
{
	size_t dense = size < DENSE_BYTES ? size : DENSE_BYTES;
	bool intact = bytes[0] == (unsigned char)byte &&
		      !memcmp(bytes, bytes + 1, dense - 1);

	for (size_t at = DENSE_BYTES; at < size; at = next_mark(at))
		intact &= bytes[at] == (unsigned char)byte;
	return intact;
}

void expect_filled(const void *ptr, size_t size, int byte)
{
	const unsigned char *bytes = ptr;

	expect(starts_filled(bytes, size, byte) &&
		       bytes[size - 1] == (unsigned char)byte,
	       "the %zu bytes at %p changed, expected them to stay 0x%02x",
	       size, ptr, byte & 0xff);
}

/* Not 0, and different for blocks that are neighbours. */
static int byte_for(const void *ptr)
{
	return (int)((uintptr_t)ptr % 251) + 1;
}

void batch_alloc(void *arg)
{
	struct batch *batch = arg;

	batch->blocks = calloc(batch->count, sizeof(*batch->blocks));
	expect(batch->blocks, "no room to note %zu blocks", batch->count);
	for (size_t i = 0; i < batch->count; i++) {
		batch->blocks[i] = must_alloc(batch->size);
		fill(batch->blocks[i], batch->size, byte_for(batch->blocks[i]));
	}
}

struct batch batch_of(size_t count, size_t size)
{
	struct batch batch = { .count = count, .size = size };

	batch_alloc(&batch);
	return batch;
}

void batch_shuffle(struct batch *batch)
{
	struct rng rng = rng_for(batch->count);

	for (size_t left = batch->count; left > 1; left--) {
		size_t pick = rng_below(&rng, left);
		void *last = batch->blocks[left - 1];

		batch->blocks[left - 1] = batch->blocks[pick];
		batch->blocks[pick] = last;
	}
}

void batch_free_range(struct batch *batch, size_t first, size_t end)
{
	for (size_t i = first; i < end; i++) {
		void *block = batch->blocks[i];

		if (!block)
			continue;
		expect_filled(block, batch->size, byte_for(block));
		must_free(block);
		batch->blocks[i] = NULL;
	}
}

void batch_free(void *arg)
{
	struct batch *batch = arg;

	batch_free_range(batch, 0, batch->count);
	free(batch->blocks);
	batch->blocks = NULL;
}

/* Each power of two is as likely as any other. */
static size_t random_size(struct rng *rng, size_t max_size)
{
	size_t bits = 64 - (size_t)__builtin_clzll(max_size);

	return rng_between(rng, 1, max_size >> rng_below(rng, bits));
}

static void *alloc_somehow(struct rng *rng, size_t size, size_t alignment)
{
	void *ptr = NULL;

	if (alignment >= sizeof(void *) && rng_one_in(rng, 2)) {
		errno = myalloc_posix_memalign(&ptr, alignment, size);
		return ptr;
	}
	if (alignment > 1)
		return myalloc_aligned(size, alignment);
	if (!rng_one_in(rng, 4))
		return myalloc(size);

	ptr = mycalloc(1, size);
	if (ptr)
		expect_filled(ptr, size, 0);
	return ptr;
}

static void *resize(const struct item *item, size_t size, size_t alignment)
{
	void *ptr;

	expect_filled(item->ptr, item->size, item->byte);
	ptr = alignment > 1 ? myrealloc_aligned(item->ptr, size, alignment)
			    : myrealloc(item->ptr, size);
	if (ptr && size >= item->size)
		expect_filled(ptr, item->size, item->byte);
	else if (ptr)
		expect(starts_filled(ptr, size, item->byte),
		       "shrinking %zu bytes to %zu lost some of those kept",
		       item->size, size);
	return ptr;
}

bool item_change(struct item *item, struct rng *rng, size_t max_size)
{
	size_t size = random_size(rng, max_size);
	size_t alignment = rng_one_in(rng, 8) ? 2u << rng_below(rng, 15) : 1;
	void *ptr;

	if (item->ptr && !rng_one_in(rng, 4)) {
		item_free(item);
		return true;
	}

	errno = 0;
	ptr = item->ptr ? resize(item, size, alignment)
			: alloc_somehow(rng, size, alignment);
	if (!ptr) {
		expect(errno == ENOMEM, "errno is %d, expected ENOMEM", errno);
		return false;
	}

	expect((uintptr_t)ptr % alignment == 0 &&
		       (uintptr_t)ptr % (size > 8 ? 16 : 8) == 0,
	       "%p is misaligned for %zu bytes aligned to %zu", ptr, size,
	       alignment);
	expect(myalloc_usable_size(ptr) >= size,
	       "the usable size is %zu, expected at least %zu",
	       myalloc_usable_size(ptr), size);
	*item = (struct item){ ptr, size, (int)rng_between(rng, 1, 255) };
	fill(ptr, size, item->byte);
	return true;
}

void item_free(struct item *item)
{
	if (item->ptr)
		expect_filled(item->ptr, item->size, item->byte);
	must_free(item->ptr);
	item->ptr = NULL;
}

static void *run_helper(void *arg)
{
	struct helper *helper = arg;

	for (;;) {
		expect_ok(sem_wait(&helper->go));
		if (!helper->job)
			return NULL;
		helper->job(helper->arg);
		sem_post(&helper->done);
	}
}

void helper_start(struct helper *helper)
{
	sem_init(&helper->go, 0, 0);
	sem_init(&helper->done, 0, 0);
	expect_ok(pthread_create(&helper->thread, NULL, run_helper, helper));
}

void helper_begin(struct helper *helper, void (*job)(void *), void *arg)
{
	helper->job = job;
	helper->arg = arg;
	sem_post(&helper->go);
}

void helper_wait(struct helper *helper)
{
	expect_ok(sem_wait(&helper->done));
}

void helper_run(struct helper *helper, void (*job)(void *), void *arg)
{
	helper_begin(helper, job, arg);
	helper_wait(helper);
}

void helper_stop(struct helper *helper)
{
	helper_begin(helper, NULL, NULL);
	pthread_join(helper->thread, NULL);
	sem_destroy(&helper->go);
	sem_destroy(&helper->done);
}

static void *run_one_job(void *arg)
{
	const struct helper *helper = arg;

	helper->job(helper->arg);
	return NULL;
}

void on_new_thread(void (*job)(void *), void *arg)
{
	struct helper helper = { .job = job, .arg = arg };

	expect_ok(pthread_create(&helper.thread, NULL, run_one_job, &helper));
	pthread_join(helper.thread, NULL);
}

static pthread_key_t exit_key;

static __thread struct {
	int rounds_left;
	void (*job)(void *);
	void *arg;
} last_words;

/* A destructor that sets its key again is called in the next round too. */
static void count_round(void *value)
{
	if (--last_words.rounds_left)
		pthread_setspecific(exit_key, value);
	else
		last_words.job(last_words.arg);
}

/* Destructors run in the order of their keys: ours after the allocator's. */
static void make_exit_key(void)
{
	expect_ok(allocator_init(1));
	expect_ok(pthread_key_create(&exit_key, count_round));
}

void at_thread_exit(int round, void (*job)(void *), void *arg)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, make_exit_key);
	last_words.rounds_left = round;
	last_words.job = job;
	last_words.arg = arg;
	pthread_setspecific(exit_key, &last_words);
}

void in_child(pid_t (*do_fork)(void), void (*job)(void *), void *arg)
{
	pid_t child = do_fork();
	int status = -1;

	if (!child) {
		job(arg);
		_exit(EXIT_SUCCESS);
	}
	expect(child > 0 && waitpid(child, &status, 0) == child && !status,
	       "the child ended with status 0x%x, expected 0", status);
}
