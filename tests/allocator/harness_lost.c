/* harness.h: lost blocks, pauses and suppressions. */
#include "vmalloc/lib/vm_util.h"

#if MYALLOC_DEBUG
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guarded.h"
#include "harness.h"
#include "allocator/check/leaks/suppressions.h"
#include "vmalloc/debug/stack/vm_modules.h"
#include "vmalloc/debug/vm_tools.h"

GUARDED_FIXTURE

/* Other tools have memory of their own that points everywhere. */
#define SEARCHES TAGS("native")

static void *volatile kept;

/* So that the tests' own variables keep no block. */
#define HIDE(ptr) (~(uintptr_t)(ptr))
#define SHOW(hidden) ((void *)~(hidden))

static NOINLINE uintptr_t lose_a_pair(void)
{
	void **first = myalloc(16);

	first[1] = myalloc(16);
	return HIDE(first);
}

static NOINLINE void store(void *volatile *where, uintptr_t hidden,
			   size_t offset)
{
	*where = (char *)SHOW(hidden) + offset;
}

static NOINLINE void wipe_stack(void)
{
	char area[16 * KIB];

	explicit_bzero(area, sizeof(area));
}

#define LOST() (wipe_stack(), allocator_check_lost(0, -1))

TEST(a_block_is_lost_unless_some_word_points_into_it, SEARCHES)
{
	static __thread void *volatile mine;
	void *volatile local = NULL;
	void *volatile *places[] = { &kept,
				     &mine,
				     &local,
				     calloc(1, 8),
				     vmalloc(NULL, 1),
				     mmap(NULL, 1, PROT_READ | PROT_WRITE,
					  MAP_SHARED | MAP_ANONYMOUS, -1, 0) };
	volatile uintptr_t pair = lose_a_pair();

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		store(places[i], pair, 15);
		expect_size(LOST(), 0);
		store(places[i], pair, 16);
		expect_size(LOST(), 2);
	}
	expect_size(allocator_check_leaks(0, -1), 2);
	expect_size(allocator_check_lost(allocator_mark(), -1), 0);
}

static NOINLINE void pass_through_the_caches(void)
{
	struct batch batch = batch_of(120, 20000);

	batch_free(&batch);
	allocator_trim();
}

static NOINLINE void lose_blocks(size_t count, size_t size)
{
	while (count--)
		must_alloc(size);
}

/* Round 1 starts the allocator again in between. */
TEST(what_a_cache_once_held_hides_no_lost_block, REPEAT(2), SEARCHES)
{
	pass_through_the_caches();
	if (_i)
		expect_ok(allocator_cleanup());
	lose_blocks(20, 100000);
	expect_size(LOST(), 20);
}

static NOINLINE void keep_pair_in_a_big_block(void)
{
	char *pages = myalloc_aligned(3 * 64 * KIB, 64 * KIB);

	store((void **)(pages + 2 * 64 * KIB), lose_a_pair(), 0);
	expect_ok(mprotect(pages, 64 * KIB, PROT_NONE));
	kept = pages;
}

TEST(a_search_steps_over_pages_that_the_program_has_protected, SEARCHES)
{
	keep_pair_in_a_big_block();
	expect_size(LOST(), 0);
}

static NOINLINE void keep_pair_in_a_freed_block(void)
{
	store(kept = myalloc(8), lose_a_pair(), 0);
	expect_ok(myfree(kept));
}

TEST(a_freed_block_keeps_nothing, SEARCHES)
{
	keep_pair_in_a_freed_block();
	expect_size(LOST(), 2);
}

static pthread_barrier_t steps;

static void *hold_then_lose(void *unused)
{
	void *volatile held;

	store(&held, lose_a_pair(), 0);
	pthread_barrier_wait(&steps);
	pthread_barrier_wait(&steps);
	return unused;
}

TEST(a_thread_keeps_its_blocks_only_while_it_runs, SEARCHES)
{
	pthread_t thread;

	pthread_barrier_init(&steps, NULL, 2);
	expect_ok(pthread_create(&thread, NULL, hold_then_lose, NULL));
	pthread_barrier_wait(&steps);
	expect_size(LOST(), 0);
	pthread_barrier_wait(&steps);
	expect_ok(pthread_join(thread, NULL));
#ifdef __x86_64__
	expect_size(LOST(), 2);
#endif
}

#ifdef __x86_64__
#define MADVISE_GUARD 102 /* MADV_GUARD_INSTALL, since Linux 6.13 */

static void *lose_at_once(void *unused)
{
	void *volatile held;

	store(&held, lose_a_pair(), 0);
	return unused;
}

/* As since glibc 2.42: the stack and its guard are inside one mapping. */
TEST(an_ended_threads_stack_is_known_whatever_lies_around_it, SEARCHES)
{
	char *area = mmap(NULL, 3 * MIB, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	pthread_attr_t attributes;
	pthread_t thread;

	if (madvise(area + MIB - 4 * KIB, 4 * KIB, MADVISE_GUARD))
		expect_ok(mprotect(area + MIB - 4 * KIB, 4 * KIB, PROT_NONE));
	pthread_attr_init(&attributes);
	expect_ok(pthread_attr_setstack(&attributes, area + MIB, MIB));
	expect_ok(pthread_create(&thread, &attributes, lose_at_once, NULL));
	expect_ok(pthread_join(thread, NULL));
	store((void **)area, lose_a_pair(), 0);
	store((void **)(area + 2 * MIB), lose_a_pair(), 0);
	expect_size(LOST(), 2);
}
#endif

static bool copy_loader(const struct vm_module *module, void *out)
{
	*(struct vm_module *)out = *module;
	return vm_is_loader(module);
}

/* The loader keeps the address at which it once had ld.so.cache mapped. */
TEST(a_word_in_the_loaders_data_keeps_nothing, SEARCHES)
{
	void *volatile *word;
	struct vm_module loader;
	void *before;

	expect(vm_find_module(copy_loader, &loader), "there is no loader");
	word = (void *)&(
		       (struct r_debug *)vm_module_export(&loader, "_r_debug"))
		       ->r_ldbase;
	before = *word;
	store(word, lose_a_pair(), 0);
	expect_size(LOST(), 2);
	*word = before;
}

TEST(under_another_tool_the_search_says_that_it_cannot_work)
{
	const char *said;
	long lost;

	kept = myalloc(8);
	capture_begin(STDERR_FILENO);
	lost = allocator_check_lost(0, -1);
	said = capture_end();
	expect(lost == -vm_tools_own_the_process(), "it gave %ld", lost);
	expect_size(count_occurrences(said, "cannot work"), lost != 0);
}

TEST(a_paused_threads_blocks_are_no_leaks_and_do_not_fail)
{
	expect_ok(allocator_fail_nth(ALLOCATOR_FAULT_ALLOCATION, 1));
	allocator_pause();
	allocator_pause();
	allocator_resume();
	kept = myalloc(8);
	expect_error(myfree((char *)kept + 1), EINVAL);
	allocator_resume();
	allocator_resume(); /* one too many does no harm */
	expect_null(myalloc(8), ENOMEM);

	kept = myrealloc(kept, MIB);
	expect_size(allocator_check_leaks(0, -1), 0);
	expect_size(allocator_take_bad_frees(), 0);
	kept = myalloc(8);
	expect_size(allocator_check_leaks(0, -1), 1);
}

static NOINLINE void lose_a_cache_of(uintptr_t hidden)
{
	store(myalloc(8), hidden, 0);
	kept = NULL;
}

TEST(a_suppressed_block_is_no_leak_and_keeps_what_it_points_to, SEARCHES)
{
	lose_a_cache_of(lose_a_pair());
	expect_ok(allocator_suppress("^a_cache"));
	expect_ok(allocator_suppress("lose*of_mine$"));
	expect_size(LOST(), 3);
	expect_ok(allocator_suppress("^lose_*cache"));
	expect_size(LOST(), 0);
	expect_size(allocator_check_leaks(0, -1), 2);
	expect_ok(allocator_suppress("harness_lost.c$"));
	expect_size(allocator_check_leaks(0, -1), 0);
	expect_error(allocator_suppress(""), EINVAL);
	expect_error(allocator_suppress(NULL), EINVAL);
}

static const char *said_of_file(const char *text)
{
	int fd = memfd_create("suppressions", 0);
	char path[64];

	expect_size(write(fd, text, strlen(text)), strlen(text));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	capture_begin(STDERR_FILENO);
	myalloc_suppress_from(*text ? path : "/", STDERR_FILENO);
	close(fd);
	return capture_end();
}

TEST(a_file_of_suppressions_is_refused_at_its_first_bad_line, TAGS("heavy"))
{
	static char long_line[3000] = "leak:";

	kept = myalloc(8);
	expect_contains(said_of_file("# a\n\nfun:x\n"), ":3: expected leak:");
	expect_contains(said_of_file("leak: \n"), ":1: the pattern is empty");
	expect_contains(said_of_file(""), "cannot read");
	memset(long_line + 5, 'x', sizeof(long_line) - 6);
	expect_contains(said_of_file(long_line), "too long");
	expect_size(allocator_check_leaks(0, -1), 1);
	expect(!*said_of_file("\xef\xbb\xbf leak:a_file_of \r"),
	       "it was refused");
	expect_size(allocator_check_leaks(0, -1), 0);
}

#define VALGRINDS(lines) "{\r\n name\r\n Memcheck:Leak\r\n" lines "}\r\n"

TEST(a_bad_suppression_of_valgrinds_is_refused)
{
	expect_contains(said_of_file("{\n a\n Leak\n"), ":3: expected a tool");
	expect_contains(said_of_file(VALGRINDS("main\r")), ":4: expected fun:");
	expect_contains(said_of_file(VALGRINDS("match-leak-kinds: x\n")),
			"expected definite");
	expect_contains(said_of_file(VALGRINDS("")), "at least one frame");
	expect_contains(said_of_file("{\n a\n"), "} is missing");
	expect_contains(said_of_file("\xff\xfel"), "UTF-16");
}

TEST(valgrinds_suppressions_match_frame_by_frame, SEARCHES)
{
	lose_a_cache_of(HIDE(NULL));
	expect(!*said_of_file(
		       "{\n a\n Memcheck:Cond\n ...\n}\n" VALGRINDS(
			       "match-leak-kinds: reachable\n...\n")
			       VALGRINDS("fun:mycalloc\n...\n")
				       VALGRINDS("...\nobj:*.so\n") VALGRINDS(
					       "src:harness_lost.c:1\n")),
	       "it was refused");
	expect_size(LOST(), 1);
	said_of_file(VALGRINDS(
		"fun:myalloc\nfun:lose_?_cache*\n...\nobj:*_allocator\n"));
	expect_size(LOST(), 0);
}
#endif
