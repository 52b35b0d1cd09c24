/*
 * What every Check suite is written with, in C or C++.
 *
 *	TEST(free_merges_with_both_neighbours)
 *	{
 *		expect(blocks == 1, "expected 1 block, found %zu", blocks);
 *	}
 *
 * A test registers itself, and runs in a process of its own. Each file is a
 * suite and each test a case, in the order written, so CK_RUN_SUITE=<file,
 * without its ending> and CK_RUN_CASE=<test> choose among them.
 */
#ifndef TESTING_H
#define TESTING_H

#include <check.h>
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Check's old name for ck_abort_msg() would hide the libraries' fail(). */
#undef fail

#ifdef __cplusplus
extern "C" {
#endif

struct test_case {
	TTest test;
	const char *tags;
	int repeat, signal, timeout;
	struct test_case *next;
};

void test_register(struct test_case *entry, TTest test);
void test_register_fixture(const char *file, SFun setup, SFun teardown);

/* TEST(name), or TEST(name, option, ...) with any of the four options below. */
#define TEST(name, ...)                                                 \
	static void name(int _i);                                       \
	__attribute__((constructor)) static void register_##name(void)  \
	{                                                               \
		static struct test_case entry;                          \
		const TTest test = { #name, name, __FILE__, __LINE__ }; \
		test_register(&entry, test), ##__VA_ARGS__;             \
	}                                                               \
	static void name(int _i __attribute__((unused)))

/*
 * Tags, with spaces between them. Each keeps a test from some runs:
 *   heavy         too slow for Valgrind, or for another tool that says so
 *   native        looks at what Valgrind, a sanitizer or an emulator changes
 *   no-<variant>  not for that variant; likewise no-valgrind
 */
#define TAGS(words) (entry.tags = (words))
#define REPEAT(times) (entry.repeat = (times)) /* _i counts from 0 */
#define RAISES(number) (entry.signal = (number))
#define TIMEOUT(seconds) (entry.timeout = (seconds))

/* Run these around each test of this file. Either may be NULL. */
#define FIXTURE(setup, teardown)                                        \
	__attribute__((constructor)) static void register_fixture(void) \
	{                                                               \
		test_register_fixture(__FILE__, setup, teardown);       \
	}

/*
 * ck_assert_msg() for loops and threads: that one locks and writes to a file
 * even when it passes.
 */
#define expect(condition, ...)                     \
	do {                                       \
		if (!(condition))                  \
			ck_abort_msg(__VA_ARGS__); \
	} while (0)

/* ck_abort_msg() for a helper, which blames its caller's line. */
#define fail_at(file, line, ...) \
	_ck_assert_failed(file, line, "Failed", __VA_ARGS__)

/* Two sizes, counts or offsets are equal. */
#define expect_size(actual, expected)                                   \
	do {                                                            \
		size_t actual_ = (actual), expected_ = (expected);      \
		expect(actual_ == expected_, "%s is %zu, expected %zu", \
		       #actual, actual_, expected_);                    \
	} while (0)

/* @call returns 0. */
#define expect_ok(call) \
	test_expect_result(__FILE__, __LINE__, #call, (call) == 0, "0", 0)

/* @call returns -1, or NULL, with errno set to @error. */
#define expect_error(call, error)                     \
	test_expect_result(__FILE__, __LINE__, #call, \
			   (errno = 0, (call) == -1), "-1", error)
#define expect_null(call, error)                      \
	test_expect_result(__FILE__, __LINE__, #call, \
			   (errno = 0, (call) == NULL), "NULL", error)

void test_expect_result(const char *file, int line, const char *call,
			bool returned_it, const char *result, int error);

/* @text has @part in it. */
#define expect_contains(text, part) \
	test_expect_contains(__FILE__, __LINE__, text, part)

void test_expect_contains(const char *file, int line, const char *text,
			  const char *part);

/*
 * Random numbers. TEST_SEED overrides the seed, which a failing run prints.
 * Generators with different @stream numbers give different sequences.
 */
struct rng {
	uint64_t state;
};

uint64_t test_seed(void);
struct rng rng_for(uint64_t stream);
uint64_t rng_next(struct rng *rng);
size_t rng_below(struct rng *rng, size_t bound);
size_t rng_between(struct rng *rng, size_t low, size_t high); /* inclusive */
bool rng_one_in(struct rng *rng, size_t n);

/* @rounds, or fewer under a slow tool: divided by TEST_SLOWDOWN, if set. */
size_t test_rounds(size_t rounds);

/* Collect what is written to @fd. The text lasts until the next capture. */
void capture_begin(int fd);
const char *capture_end(void);

/*
 * Run @body in a child process and return its wait status. *@errors receives
 * what it wrote to standard error, and lasts until the next capture.
 */
int run_in_child(void (*body)(void *), void *arg, const char **errors);

/* Run @body(0) ... @body(@count - 1) at once, each on a thread, and wait. */
void run_threads(size_t count, void (*body)(size_t index));

size_t count_occurrences(const char *text, const char *part);
bool all_bytes_are(const void *bytes, size_t size, int value);

#ifdef __cplusplus
}
#endif

#endif /* TESTING_H */
