/*
 * Test macros for the labs: checks that show the wrong value, and subtests.
 *
 * A lab's testing.h ends with this file. Its checks also say which wrong value
 * they got, and tell the supervisor that the test is getting somewhere.
 */
#ifndef LAB_EXPECT_VALUES_H
#define LAB_EXPECT_VALUES_H

#include "testing.h"

/*
 * An option of TEST(): this test has no points of its own, but @test passes only
 * if this one does. So a lab can gain checks while its list of tests, which
 * instructors' settings name, stays the same.
 */
#define PART_OF(test) (entry.tags = "+" #test)

#undef expect
#undef expect_ok
#undef expect_error
#undef expect_null

#define expect(condition, ...)                     \
	do {                                       \
		if (!(condition))                  \
			ck_abort_msg(__VA_ARGS__); \
		lab_progress();                    \
	} while (0)

#define expect_ok(call) \
	lab_expect_number(__FILE__, __LINE__, #call, (intptr_t)(call), 0, 0)
#define expect_error(call, error)                    \
	lab_expect_number(__FILE__, __LINE__, #call, \
			  (errno = 0, (intptr_t)(call)), -1, error)
#define expect_null(call, error) \
	lab_expect_null(__FILE__, __LINE__, #call, (errno = 0, (call)), error)

void lab_expect_number(const char *file, int line, const char *call,
		       intptr_t got, intptr_t wanted, int error);
void lab_expect_null(const char *file, int line, const char *call,
		     const void *got, int error);

#endif /* LAB_EXPECT_VALUES_H */
