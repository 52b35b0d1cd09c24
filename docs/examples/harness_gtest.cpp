// A googletest suite for a small class, with every check of the debug
// libmyalloc.so turned on.
//
// Set BUG to "dangling", "leak", "expect" or "throw" to turn on that bug.
#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>

#include <gtest/gtest.h>
#include <myalloc/gtest_fixtures.hpp>

static bool has_bug(const char *name)
{
	const char *bug = getenv("BUG");

	return bug && !strcmp(bug, name);
}

// The code under test.
class catalogue
{
public:
	// If this throws, the catalogue is as it was.
	const int &add(const std::string &title, int year)
	{
		std::unique_ptr<int> draft(new int(year));

		try {
			return years[title] = *draft;
		} catch (const std::bad_alloc &) {
			if (has_bug("leak"))
				(void)draft.release();
			if (has_bug("throw"))
				throw std::runtime_error("no room");
			throw;
		}
	}

	void remove(const std::string &title)
	{
		years.erase(title);
	}

	size_t size() const
	{
		return years.size();
	}

private:
	std::map<std::string, int> years;
};

// The tests. After each, the listener looks for leaks and damage.

TEST(Catalogue, RemovesATitle)
{
	catalogue books;
	const int &year = books.add("Emma", 1815);

	EXPECT_EQ(year, 1815);
	books.remove("Emma");
	if (has_bug("dangling")) {
		EXPECT_EQ(year, 1815);
	}
	EXPECT_EQ(books.size(), 0u);
}

TEST(Catalogue, LeaksNothingWhicheverAllocationFails)
{
	EXPECT_TRUE(myalloc_survives_failures(
		[] { catalogue().add("The Tenant of Wildfell Hall", 1848); }));
}

TEST(Catalogue, IsUnchangedByAnAddThatFails)
{
	EXPECT_TRUE(myalloc_survives_failures([] {
		catalogue books;

		try {
			books.add("Emma", 1815);
		} catch (const std::bad_alloc &) {
			EXPECT_EQ(books.size(), has_bug("expect") ? 1u : 0u);
		}
	}));
}

int main(int argc, char **argv)
{
	testing::InitGoogleTest(&argc, argv);
	myalloc_add_gtest_listener(ALLOCATOR_CHECK_ALL);
	return RUN_ALL_TESTS();
}
