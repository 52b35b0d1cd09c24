/*
 * A listener and an assertion for googletest. Add the listener in main():
 *
 *	testing::InitGoogleTest(&argc, argv);
 *	myalloc_add_gtest_listener();
 *
 * Each test then fails if it leaks or damages a block. The reports go to
 * standard error. They are also part of the failure's message, so they appear
 * in googletest's XML file. If googletest is not installed, this header is
 * empty.
 */
#ifndef MYALLOC_GTEST_FIXTURES_HPP
#define MYALLOC_GTEST_FIXTURES_HPP

#if __has_include(<gtest/gtest.h>)
#include <gtest/gtest.h>
#include <cstdio>
#include <new>
#include <string>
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
			ADD_FAILURE_AT(test.file(), test.line())
				<< fault << "\n"
				<< allocator_test_report();
	}

private:
	unsigned int checks_;
};

/* @checks, such as ALLOCATOR_CHECK_ALL, are turned on during each test. */
inline void myalloc_add_gtest_listener(unsigned int checks = 0)
{
	testing::UnitTest::GetInstance()->listeners().Append(
		new myalloc_gtest_listener(checks));
}

/* Throwing std::bad_alloc is a correct way to handle a failed allocation. */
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

/* Read all of @file, which may be null, and close it. */
inline std::string myalloc_gtest_take_text_(std::FILE *file)
{
	std::string text;

	if (!file)
		return text;
	std::rewind(file);
	for (int c; (c = std::getc(file)) != EOF;)
		text += static_cast<char>(c);
	std::fclose(file);
	return text;
}

/*
 * Run @body once for each of its allocations, and make that allocation fail.
 * Succeeds if no run leaks, crashes or fails an assertion. Use it like this:
 *
 *	EXPECT_TRUE(myalloc_survives_failures([] { ... }));
 */
template <typename Body>
testing::AssertionResult myalloc_survives_failures(Body body)
{
	std::FILE *file = std::tmpfile();
	long bad = allocator_fail_each(
		ALLOCATOR_FAULT_ALLOCATION, myalloc_gtest_run_<Body>, &body,
		file ? fileno(file) : STDERR_FILENO, nullptr);
	std::string report = myalloc_gtest_take_text_(file);

	std::fputs(report.c_str(), stderr);
	if (!bad)
		return testing::AssertionSuccess();
	if (bad < 0)
		return testing::AssertionFailure()
		       << "this check could not run; see standard error";
	return testing::AssertionFailure()
	       << "runs that went wrong: " << bad << "; see standard error\n"
	       << report;
}
#endif

#endif /* MYALLOC_GTEST_FIXTURES_HPP */
