/*
 * A listener and an assertion for googletest, on top of harness.h.
 *
 *	testing::InitGoogleTest(&argc, argv);
 *	myalloc_add_gtest_listener();
 *
 * Each test then fails if it leaks, or leaves a block damaged. The details go
 * to standard error. Where googletest is not installed, this header is empty.
 */
#ifndef MYALLOC_GTEST_FIXTURES_HPP
#define MYALLOC_GTEST_FIXTURES_HPP

#if __has_include(<gtest/gtest.h>)
#include <gtest/gtest.h>
#include <new>
#include <unistd.h>

#include "harness.h"

class myalloc_gtest_listener : public testing::EmptyTestEventListener
{
public:
	explicit myalloc_gtest_listener(unsigned int checks) : checks_(checks)
	{
	}

	void OnTestStart(const testing::TestInfo &) override
	{
		allocator_test_begin(checks_);
	}

	void OnTestEnd(const testing::TestInfo &test) override
	{
		const char *fault = allocator_test_end();

		if (fault)
			ADD_FAILURE_AT(test.file(), test.line()) << fault;
	}

private:
	unsigned int checks_;
};

/* @checks, such as ALLOCATOR_CHECK_ALL, are added during each test. */
inline void myalloc_add_gtest_listener(unsigned int checks = 0)
{
	testing::UnitTest::GetInstance()->listeners().Append(
		new myalloc_gtest_listener(checks));
}

/* In C++, to pass std::bad_alloc on is to cope with the failure. */
template <typename Body>
int myalloc_gtest_run_(void *body)
{
#ifdef __cpp_exceptions
	try {
		(*static_cast<Body *>(body))();
	} catch (const std::bad_alloc &) {
	}
#else
	(*static_cast<Body *>(body))();
#endif
	return 0;
}

/*
 * EXPECT_TRUE(myalloc_survives_failures([] { ... })): whichever allocation
 * fails, the body leaks nothing, and each of its own assertions holds.
 */
template <typename Body>
testing::AssertionResult myalloc_survives_failures(Body body)
{
	long bad = allocator_fail_each(ALLOCATOR_FAULT_ALLOCATION,
				       myalloc_gtest_run_<Body>, &body,
				       STDERR_FILENO, nullptr);

	if (!bad)
		return testing::AssertionSuccess();
	if (bad < 0)
		return testing::AssertionFailure()
		       << "this check could not run; see standard error";
	return testing::AssertionFailure()
	       << "runs that went badly: " << bad << "; see standard error";
}
#endif

#endif /* MYALLOC_GTEST_FIXTURES_HPP */
