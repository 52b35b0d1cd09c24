/*
 * A small replacement for the header of the Check test framework.
 *
 * The few names of the Check framework that the tests use. A lab runs them with
 * runner.c, because Check counts a test that calls exit(0) as passed. So nobody
 * needs to install Check either.
 */
#ifndef LAB_CHECK_H
#define LAB_CHECK_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

typedef void (*SFun)(void);

typedef struct TTest {
	const char *name;
	void (*fn)(int round);
	const char *file;
	int line;
} TTest;

/* End the test as failed. */
__attribute__((noreturn, format(printf, 4, 5))) void
_ck_assert_failed(const char *file, int line, const char *expression,
		  const char *format, ...);

#define ck_abort_msg(...) _ck_assert_failed(__FILE__, __LINE__, "", __VA_ARGS__)

#define ck_assert_equal_as(type, format, actual, expected)                    \
	do {                                                                  \
		type got_ = (actual);                                         \
		type wanted_ = (expected);                                    \
		if (got_ != wanted_)                                          \
			ck_abort_msg("%s is " format ", expected %s (" format \
				     ")",                                     \
				     #actual, got_, #expected, wanted_);      \
	} while (0)

#define ck_assert_int_eq(a, b) ck_assert_equal_as(intmax_t, "%jd", a, b)
#define ck_assert_uint_eq(a, b) ck_assert_equal_as(uintmax_t, "%ju", a, b)
#define ck_assert_ptr_eq(a, b) ck_assert_equal_as(const void *, "%p", a, b)

/* The rest is not Check's. */

/* A text that is shown however the test ends. It replaces the last one. */
__attribute__((format(printf, 1, 2))) void lab_note(const char *format, ...);

/* End the test as failed, naming no line of it. */
__attribute__((noreturn, format(printf, 1, 2))) void
lab_fail_with_note(const char *format, ...);

/* For each second of "seconds per test", your code may take so many steps. */
#define LAB_STEPS_PER_SECOND 1e9

/* How far the test has got. See step_limit.c. */
struct lab_meter {
	uint64_t steps, steps_at_check, checks;
};

extern volatile struct lab_meter *lab_meter;

/* Record that a check has passed, which tells slow code from an endless loop. */
static inline void lab_progress(void)
{
	lab_meter->steps_at_check = lab_meter->steps;
	lab_meter->checks++;
}

/*
 * fork() for a trial that may go wrong. The child's output is dropped. It dies
 * of LAB_HANG_SIGNAL if it takes the steps of @seconds without progress, or if
 * it sleeps for that long.
 */
#define LAB_HANG_SIGNAL SIGPROF
pid_t lab_fork_quietly(double seconds);

/*
 * Whether the test has used half of its steps or seconds. The answer depends on
 * the machine, so use it only to cut an explanation short, never for a verdict.
 */
bool lab_time_is_short(void);

#endif /* LAB_CHECK_H */
