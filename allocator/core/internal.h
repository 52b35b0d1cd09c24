/* What every file of layer 4 shares: sizes, build switches and atomics. */
#ifndef MYALLOC_INTERNAL_H
#define MYALLOC_INTERNAL_H

#include <stdatomic.h>

#include "allocator.h"
#include "vmalloc/lib/vm_list.h"
#include "vmalloc/lib/vm_util.h"

/*
 * A request is served in one of three ways, by its size:
 *
 *   1 ........ SMALL_MAX ............ GIANT_MIN ..........
 *   small object:        large block:           giant block:
 *   part of a slab       a block of the heap    a region of its own
 */
#define SMALL_MAX 8128
#define LARGE_MIN (8 * KIB)
#define GIANT_MIN (32 * MIB)

#define SLAB_SHIFT 15
#define SLAB_SIZE ((size_t)1 << SLAB_SHIFT)

/* Every block above 8 bytes has this alignment without asking. */
#define NATURAL_ALIGNMENT 16

/* The alignment of a request that asks for none. */
#define ANY_ALIGNMENT 1

/* Some memory; none if @start is NULL. */
struct span {
	void *start;
	size_t size;
};

/* Counting calls would slow the fast path, so it takes "make STATS=1". */
#ifndef MYALLOC_COUNT_CALLS
#define MYALLOC_COUNT_CALLS MYALLOC_DEBUG
#endif

/* Lets the fast path reach a variable directly, even in a shared library. */
#define HIDDEN __attribute__((visibility("hidden")))

/*
 * These read or write a shared variable in one step, so no thread sees half of a
 * write. They do not say in which order other threads see other variables change.
 */
#define READ_ONCE(x) atomic_load_explicit(&(x), memory_order_relaxed)
#define WRITE_ONCE(x, value) \
	atomic_store_explicit(&(x), value, memory_order_relaxed)

/*
 * Whoever acquires a value also sees all that was written before its release.
 */
#define LOAD_ACQUIRE(x) atomic_load_explicit(&(x), memory_order_acquire)
#define STORE_RELEASE(x, value) \
	atomic_store_explicit(&(x), value, memory_order_release)

#endif /* MYALLOC_INTERNAL_H */
