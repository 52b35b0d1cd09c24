/* myalloc.hpp under the standard containers. It must stay valid C++11. */
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <vector>

#include "myalloc.hpp"
#include "tests/support/testing.h"

static node_pool_t *pool;

static size_t live_objects()
{
	allocator_stats_t stats;

	expect_ok(allocator_get_stats(&stats));
	return stats.live_objects;
}

static node_pool_stats_t stats_of(node_pool_t *which)
{
	node_pool_stats_t stats;

	expect_ok(node_pool_get_stats(which, &stats));
	return stats;
}

static void setup()
{
	pool = node_pool_create(false);
}

static void teardown()
{
	expect_size(stats_of(pool).large_count, 0);
	expect_ok(node_pool_destroy(pool));
	expect_size(live_objects(), 0);
	expect_ok(allocator_verify());
	expect_ok(allocator_cleanup());
}

FIXTURE(setup, teardown)

template <class T, class Any>
using rebound = typename std::allocator_traits<Any>::template rebind_alloc<T>;

static const int COUNT = 300;

template <class Any>
static void use_containers(const Any &any)
{
	using entry = std::pair<const int, int>;
	std::vector<int, rebound<int, Any>> vector(any);
	std::list<int, rebound<int, Any>> list(any);
	std::map<int, int, std::less<int>, rebound<entry, Any>> map(any);

	for (int i = 0; i < COUNT; i++) {
		vector.push_back(i);
		list.push_front(i);
		map[i] = -i;
	}
#if !defined(_GLIBCXX_RELEASE) || _GLIBCXX_RELEASE >= 12
	list.sort();
#else // An older sort() needs an allocator with a default constructor.
	list.reverse();
#endif
	for (int i = 0; i < COUNT; i++) {
		expect(vector[i] == i && list.front() == i && map.at(i) == -i,
		       "element %d is wrong", i);
		list.pop_front();
	}
	expect(myalloc_usable_size(vector.data()) >= COUNT * sizeof(int),
	       "the vector is not in a block of myalloc's");
}

TEST(vector_list_and_map_work_on_myalloc)
{
	use_containers(myalloc_allocator<char>());
	expect_size(stats_of(pool).chunk_count, 0);
}

TEST(vector_list_and_map_work_on_a_pool)
{
	use_containers(node_pool_allocator<char>(pool));
	expect(stats_of(pool).chunk_count, "the nodes were not in the pool");
}

template <size_t N>
struct alignas(N) aligned {
};

template <size_t N, class Any>
static void use_aligned(const Any &any)
{
	std::vector<aligned<N>, rebound<aligned<N>, Any>> vector(any);
	std::list<aligned<N>, rebound<aligned<N>, Any>> list(any);

	for (int i = 0; i < 20; i++) {
		vector.emplace_back();
		list.emplace_back();
		expect_size(reinterpret_cast<uintptr_t>(vector.data()) % N, 0);
		expect_size(reinterpret_cast<uintptr_t>(&list.back()) % N, 0);
	}
}

TEST(over_aligned_types_are_aligned)
{
	use_aligned<256>(myalloc_allocator<char>());
	use_aligned<16>(node_pool_allocator<char>(pool));
	use_aligned<256>(node_pool_allocator<char>(pool));
}

TEST(allocators_are_equal_if_each_can_free_for_the_other)
{
	node_pool_t *other = node_pool_create(false);
	node_pool_allocator<int> ours(pool), theirs(other);

	expect(myalloc_allocator<int>() == myalloc_allocator<long>(),
	       "unequal");
	expect(!(myalloc_allocator<int>() != myalloc_allocator<long>()), "!=");
	expect(ours == node_pool_allocator<long>(ours), "unequal");
	expect(ours != theirs, "two pools are equal");
	expect_ok(node_pool_destroy(other));
}

TEST(a_pool_follows_its_nodes_through_swap_and_move)
{
	using list = std::list<int, node_pool_allocator<int>>;
	node_pool_t *other = node_pool_create(false);
	{
		list a(3, 1, node_pool_allocator<int>(pool));
		list b(2, 2, node_pool_allocator<int>(other));

		a.swap(b);
		expect(a.get_allocator().pool() == other, "not swapped");
		a = std::move(b);
		expect(a.get_allocator().pool() == pool, "not moved");
		expect_size(a.size(), 3);
	}
	expect_ok(node_pool_destroy(other));
}

template <class Error, class Any>
static bool throws(Any any, size_t count)
{
	try {
		any.deallocate(any.allocate(count), count);
	} catch (const Error &) {
		return true;
	}
	return false;
}

template <class Any>
static void expect_failures_to_throw(Any any)
{
	expect(throws<std::bad_alloc>(any, SIZE_MAX / 8), "no bad_alloc");
	expect(throws<std::bad_array_new_length>(any, SIZE_MAX / 2),
	       "the overflow went unnoticed");
	expect(!throws<std::bad_alloc>(any, 0), "no elements is no failure");
}

TEST(failure_throws)
{
	expect_failures_to_throw(myalloc_allocator<int32_t>());
	expect_failures_to_throw(node_pool_allocator<int32_t>(pool));
}

static void deallocate_a_stranger(void *stranger)
{
	myalloc_allocator<char>().deallocate(static_cast<char *>(stranger), 1);
}

TEST(a_bad_deallocate_stops_the_program, TAGS("no-valgrind"))
{
	const char *errors;
	char local = 0;

	expect(run_in_child(deallocate_a_stranger, &local, &errors),
	       "the program went on");
	expect_contains(errors, "not a live block");
}
