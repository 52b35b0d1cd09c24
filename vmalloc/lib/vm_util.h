/* Small helpers that every layer uses: branch hints, rounding and errors. */
#ifndef VM_UTIL_H
#define VM_UTIL_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * The Makefile sets MYALLOC_DEBUG to 1 in debug builds. Code tests it with a
 * plain "if", so both sides always compile and the dead one is dropped.
 */
#ifndef MYALLOC_DEBUG
#define MYALLOC_DEBUG 0
#endif

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define CACHE_LINE 64
#define HUGE_PAGE_SIZE (2 * MIB)

/*
 * No request above this can succeed. Each public function refuses such a request
 * first, so that later code can add and round sizes without an overflow.
 */
#define MAX_REQUEST (SIZE_MAX / 4)

/* 2^64 over the golden ratio: it spreads even regular addresses evenly. */
#define HASH_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define container_of(ptr, type, member) \
	((type *)(void *)((char *)(ptr)-offsetof(type, member)))

static inline bool is_power_of_two(size_t n)
{
	return n && !(n & (n - 1));
}

/* In these three, @alignment is a power of two. */
static inline size_t align_down(size_t n, size_t alignment)
{
	return n & ~(alignment - 1);
}

static inline size_t align_up(size_t n, size_t alignment)
{
	return align_down(n + alignment - 1, alignment);
}

static inline bool is_aligned(size_t n, size_t alignment)
{
	return !(n & (alignment - 1));
}

/* The position of the highest set bit of @n, which is not 0. */
static inline unsigned int ilog2(size_t n)
{
	return 63 - (unsigned int)__builtin_clzll(n);
}

static inline size_t min_size(size_t a, size_t b)
{
	return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
	return a > b ? a : b;
}

/* By how much @a exceeds @b; 0 if it does not. */
static inline size_t excess(size_t a, size_t b)
{
	return a > b ? a - b : 0;
}

/* An @addr below @start wraps round to a huge offset, so one test does both. */
static inline bool range_holds(const void *start, size_t length,
			       const void *addr)
{
	return (uintptr_t)addr - (uintptr_t)start < length;
}

/* Set errno and return -1 or NULL, in one line: "return fail(EINVAL);". */
static inline int fail(int error)
{
	errno = error;
	return -1;
}

static inline void *fail_null(int error)
{
	errno = error;
	return NULL;
}

#endif /* VM_UTIL_H */
