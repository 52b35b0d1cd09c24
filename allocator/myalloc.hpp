/*
 * Allocators for the standard containers, in C++11 and later. One uses
 * myalloc(), and the other uses a node pool. They are not in a namespace
 * "myalloc", because that is already the name of a function.
 *
 *	std::vector<int, myalloc_allocator<int>> numbers;
 *
 *	node_pool_t *pool = node_pool_create(false);
 *	std::list<int, node_pool_allocator<int>> queue{
 *		node_pool_allocator<int>(pool)
 *	};
 */
#ifndef MYALLOC_HPP
#define MYALLOC_HPP

#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <new>
#include <type_traits>

#include "allocator.h"
#include "node_pool.h"

namespace myalloc_detail
{

template <class Error>
[[noreturn]] void fail()
{
#if defined(__cpp_exceptions) || defined(__EXCEPTIONS)
	throw Error();
#else
	std::fputs("myalloc: out of memory\n", stderr);
	std::abort();
#endif
}

/* Returns at least 1, because a request for 0 bytes would give NULL. */
template <class T>
std::size_t bytes_for(std::size_t count)
{
	if (count > std::numeric_limits<std::size_t>::max() / sizeof(T))
		fail<std::bad_array_new_length>();
	return count ? count * sizeof(T) : 1;
}

template <class T>
T *checked(void *ptr)
{
	if (!ptr)
		fail<std::bad_alloc>();
	return static_cast<T *>(ptr);
}

/* deallocate() cannot throw or return an error, so a bad pointer aborts. */
inline void check_freed(int result, const void *ptr) noexcept
{
	if (result) {
		std::fprintf(stderr,
			     "myalloc: deallocate(%p): not a live block of "
			     "this allocator\n",
			     ptr);
		std::abort();
	}
}

} // namespace myalloc_detail

/* It has no state, so one instance can free what another has allocated. */
template <class T>
class myalloc_allocator
{
public:
	using value_type = T;
	using is_always_equal = std::true_type;
	using propagate_on_container_move_assignment = std::true_type;

	myalloc_allocator() = default;

	template <class U>
	// cppcheck-suppress noExplicitConstructor ; containers convert these
	constexpr myalloc_allocator(const myalloc_allocator<U> &) noexcept
	{
	}

	T *allocate(std::size_t count) const
	{
		return myalloc_detail::checked<T>(myalloc_aligned(
			myalloc_detail::bytes_for<T>(count), alignof(T)));
	}

	void deallocate(T *ptr, std::size_t) const noexcept
	{
		myalloc_detail::check_freed(myfree(ptr), ptr);
	}
};

template <class T, class U>
bool operator==(const myalloc_allocator<T> &,
		const myalloc_allocator<U> &) noexcept
{
	return true;
}

template <class T, class U>
bool operator!=(const myalloc_allocator<T> &,
		const myalloc_allocator<U> &) noexcept
{
	return false;
}

/*
 * Allocates from a node pool. Do not destroy the pool before the containers that
 * use it. A pool aligns only to 8, so a type that needs more alignment is
 * allocated with myalloc_aligned() instead.
 */
template <class T>
class node_pool_allocator
{
public:
	using value_type = T;
	using propagate_on_container_move_assignment = std::true_type;
	using propagate_on_container_swap = std::true_type;

	explicit node_pool_allocator(node_pool_t *source) noexcept
	    : pool_(source)
	{
	}

	template <class U>
	// cppcheck-suppress noExplicitConstructor ; containers convert these
	node_pool_allocator(const node_pool_allocator<U> &other) noexcept
	    : pool_(other.pool())
	{
	}

	node_pool_t *pool() const noexcept
	{
		return pool_;
	}

	T *allocate(std::size_t count) const
	{
		if (alignof(T) > NODE_POOL_ALIGNMENT)
			return myalloc_allocator<T>().allocate(count);
		return myalloc_detail::checked<T>(node_pool_alloc(
			pool_, myalloc_detail::bytes_for<T>(count)));
	}

	void deallocate(T *ptr, std::size_t count) const noexcept
	{
		if (alignof(T) > NODE_POOL_ALIGNMENT)
			return myalloc_allocator<T>().deallocate(ptr, count);
		myalloc_detail::check_freed(
			node_pool_free(pool_, ptr,
				       myalloc_detail::bytes_for<T>(count)),
			ptr);
	}

private:
	node_pool_t *pool_;
};

template <class T, class U>
bool operator==(const node_pool_allocator<T> &a,
		const node_pool_allocator<U> &b) noexcept
{
	return a.pool() == b.pool();
}

template <class T, class U>
bool operator!=(const node_pool_allocator<T> &a,
		const node_pool_allocator<U> &b) noexcept
{
	return !(a == b);
}

#endif /* MYALLOC_HPP */
