/* A suite on gtest_fixtures.hpp. Only the debug build can pass it. */
#include <myalloc/gtest_fixtures.hpp>

#include "must.h"

TEST(Released, IsClean)
{
	EXPECT_TRUE(myalloc_survives_failures([] { myfree(myalloc(10)); }));
}

TEST(Released, Leaks)
{
	must(myalloc(10));
}

int main(int argc, char **argv)
{
	testing::InitGoogleTest(&argc, argv);
	myalloc_add_gtest_listener(ALLOCATOR_CHECK_STRICT);
	must(argc == 2 && RUN_ALL_TESTS());
	must(testing::UnitTest::GetInstance()->failed_test_count() ==
	     (strcmp(argv[1], "debug") ? 2 : 1));
	return EXIT_SUCCESS;
}
