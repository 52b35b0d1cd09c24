/*
 * Layer 4: myalloc() and myfree().
 *
 * Small objects come from slabs that belong to the calling thread, with no
 * lock. Larger blocks come from the heap, and very large ones are regions of
 * their own.
 *
 * Threads may make these calls at the same time, except where allocator_init()
 * and allocator_cleanup() say otherwise. An int result is 0, or -1 with errno.
 * When memory runs out, a call returns NULL with ENOMEM, and the allocator stays
 * usable.
 */
#ifndef MYALLOC_ALLOCATOR_H
#define MYALLOC_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "heap.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MYALLOC_VERSION "1.0.0"

/**
 * allocator_init() - Start the allocator. Optional: the first call does it.
 * @enable_concurrency: 0 promises that one thread at a time will call, and
 *                      leaves out the heap's mutex. The exit of a thread that
 *                      has allocated counts as a call. The default is 1.
 *
 * Return: 0, also if it is running already; or -1 with ENOMEM, or with EBUSY
 * when concurrency is asked of an allocator that was started without.
 */
int allocator_init(int enable_concurrency);

/**
 * allocator_cleanup() - Unmap everything, live blocks included.
 *
 * In libmyalloc.so, libc's own blocks come from this allocator too, and must
 * stay. So if malloc() or new has been called there, and any block is live,
 * this does only what allocator_trim() does.
 *
 * Context: No other call may be in progress. Other threads may stay alive, and
 * any call may follow: it starts the allocator again. Options are kept.
 * Return: 0.
 */
int allocator_cleanup(void);

/**
 * myalloc() - Allocate uninitialised memory.
 * @size: Bytes wanted.
 *
 * Context: O(1) and no lock for most requests up to 8128 bytes.
 * Return: A block aligned to 16 (to 8 if @size is at most 8); NULL if @size is
 * 0; or NULL with ENOMEM.
 */
void *myalloc(size_t size);

/**
 * myfree() - Free a block from any of the calls here, on any thread.
 * @ptr: The block, or NULL.
 *
 * The pointer is checked in every build, and never read through. Two frees of
 * one block that race with each other are outside that promise.
 *
 * Return: 0; or -1 with EINVAL, and nothing changed, if @ptr is not the start
 * of a live block.
 */
int myfree(void *ptr);

/**
 * mycalloc() - Allocate a zeroed array; a large one touches no fresh page.
 * @count: The number of elements.
 * @size:  The size of each.
 *
 * Return: As for myalloc(); ENOMEM if the product overflows.
 */
void *mycalloc(size_t count, size_t size);

/**
 * myrealloc() - Resize a block and keep its contents.
 * @ptr:  A live block; NULL allocates.
 * @size: The new size; 0 frees.
 *
 * The block stays in place within a size class, when it shrinks by less than
 * half, and when a large block has enough free memory after it. A block of
 * over 1 MiB that shrinks in place gives up its tail.
 *
 * Return: The block; NULL if @size is 0; or NULL with ENOMEM, or with EINVAL if
 * @ptr is not a live block. A failure leaves the old block as it was.
 */
void *myrealloc(void *ptr, size_t size);

/**
 * myalloc_aligned() - myalloc() at a multiple of @alignment.
 * @size:      Bytes wanted.
 * @alignment: A power of two.
 *
 * Return: As for myalloc(); also NULL with EINVAL for a bad @alignment.
 */
void *myalloc_aligned(size_t size, size_t alignment);

/**
 * myrealloc_aligned() - myrealloc() whose result is a multiple of @alignment.
 * @ptr:       As for myrealloc(), with any alignment.
 * @size:      As for myrealloc().
 * @alignment: A power of two.
 *
 * Return: As for myrealloc(); also NULL with EINVAL for a bad @alignment.
 */
void *myrealloc_aligned(void *ptr, size_t size, size_t alignment);

/**
 * myalloc_posix_memalign() - myalloc_aligned() in the form POSIX gives it.
 * @out:       Receives the block (NULL if @size is 0); untouched on failure.
 * @alignment: A power of two, and a multiple of sizeof(void *).
 * @size:      Bytes wanted.
 *
 * Return: 0, EINVAL or ENOMEM, as posix_memalign() does: not -1.
 */
int myalloc_posix_memalign(void **out, size_t alignment, size_t size);

/**
 * myalloc_usable_size() - How many bytes of a block may be used.
 * @ptr: Any pointer.
 *
 * Return: At least the size asked for, or 0 unless @ptr is a live block.
 */
size_t myalloc_usable_size(const void *ptr);

/**
 * allocator_trim() - Empty the caches, and give all idle memory to the kernel.
 *
 * Context: O(n) in the number of threads and partly used slabs. A cache whose
 * thread is in the middle of using it is left out.
 * Return: The bytes given back.
 */
size_t allocator_trim(void);

/**
 * allocator_verify() - Check the heap, the slabs and the caches.
 *
 * Context: You can call this while other threads run. It then skips the fields
 * of their slabs that they update without a lock.
 * Return: 0, or -1 with EFAULT after a line on standard error that names the
 * fault.
 */
int allocator_verify(void);

/**
 * allocator_dump() - Write the statistics, every slab and every heap block.
 * @fd: Where to write.
 */
void allocator_dump(int fd);

/* Room in allocator_stats_t; class_count says how many classes there are. */
#define ALLOCATOR_MAX_CLASSES 64

typedef struct allocator_class_stats {
	size_t object_size;
	size_t slabs;	 /* not counting the spare, empty ones */
	size_t capacity; /* the objects that those slabs can hold */
	size_t live_objects;
} allocator_class_stats_t;

/* Exact when no other call is in progress. Counts start at allocator_init(). */
typedef struct allocator_stats {
	size_t live_objects; /* blocks of every size */
	size_t live_bytes;   /* the sum of their usable sizes */
	size_t mapped_bytes; /* held from the kernel, metadata included */
	size_t peak_mapped_bytes;
	size_t cached_bytes; /* in spare slabs and the caches of blocks */
	size_t idle_bytes;   /* free in the heap and not yet given back */
	size_t metadata_bytes;
	double fragmentation; /* 1 - live_bytes / mapped_bytes */
	size_t cache_hits;    /* large requests that a cache served */
	size_t cache_misses;
	size_t cross_thread_frees; /* of small objects */
	size_t heap_lock_count;	   /* times the global mutex was taken */
	bool has_call_counts; /* true in debug and STATS=1 builds; else 0 in: */
	size_t allocations;
	size_t frees;
	size_t reserved[8]; /* 0; room for later releases */
	size_t class_count;
	allocator_class_stats_t classes[ALLOCATOR_MAX_CLASSES];
} allocator_stats_t;

/**
 * allocator_get_stats() - Read the statistics.
 * @out: Receives them.
 *
 * Context: O(n) in the number of slabs.
 * Return: 0, or -1 with EINVAL if @out is NULL.
 */
int allocator_get_stats(allocator_stats_t *out);

typedef enum allocator_format {
	ALLOCATOR_FORMAT_TEXT,
	ALLOCATOR_FORMAT_JSON
} allocator_format_t;

/**
 * allocator_print_stats() - Write the statistics as a report.
 * @fd:     Where to write.
 * @format: For people or for programs.
 *
 * Return: 0, or -1 with EINVAL for an unknown @format.
 */
int allocator_print_stats(int fd, allocator_format_t format);

/* Each has a variable of the same name: MYALLOC_STRATEGY, and so on. */
typedef enum allocator_option {
	ALLOCATOR_OPT_STRATEGY,	  /* a heap_strategy_t */
	ALLOCATOR_OPT_SLABS,	  /* 0: everything straight from the heap */
	ALLOCATOR_OPT_HUGE_PAGES, /* an allocator_huge_pages_t */
	ALLOCATOR_OPT_PREFAULT,	  /* 1: touch pages when mapping them */
	ALLOCATOR_OPT_SOFT_LIMIT, /* bytes; 0: none */
	ALLOCATOR_OPT_STATS, /* at exit: 1 prints; a char * names a JSON file */
	ALLOCATOR_OPT_VERBOSE, /* 1: print the version and settings at start */
	ALLOCATOR_OPT_VERIFY_EVERY, /* debug builds: every Nth call; 0: never */
	ALLOCATOR_OPT_GUARDS,	    /* debug builds: 0 drops the red zones */
	ALLOCATOR_OPT_KEEP, /* bytes of idle memory that only a trim gives back */
	ALLOCATOR_OPT_GIANTS /* 0: no block is a region of its own */
} allocator_option_t;

typedef enum allocator_huge_pages {
	ALLOCATOR_HUGE_PAGES_OFF,
	ALLOCATOR_HUGE_PAGES_ON, /* transparent huge pages for every region */
	ALLOCATOR_HUGE_PAGES_EXPLICIT, /* reserved ones first, then as ON */
	ALLOCATOR_HUGE_PAGES_AUTO /* the default: where they will be filled */
} allocator_huge_pages_t;

/**
 * allocator_set_option() - Change a setting; this overrides the environment.
 * @option: Which one.
 * @value:  Its new value. A file name is copied.
 *
 * Return: 0; or -1 with EINVAL for a bad @option or @value, or with EBUSY for a
 * change of SLABS or GUARDS between the first allocation and
 * allocator_cleanup().
 */
int allocator_set_option(allocator_option_t option, intptr_t value);

/* Asked to make room for @size bytes. Returns true to have the call retried. */
typedef bool (*allocator_oom_handler_t)(size_t size);

/**
 * allocator_set_oom_handler() - Choose what to call when memory runs out.
 * @handler: Called after all that is known to be free has gone back. No lock
 *           is held, so it may free and allocate; if that fails, it is not
 *           called again from inside itself. It must return, not throw. NULL
 *           for none.
 *
 * Return: The handler that it replaces.
 */
allocator_oom_handler_t
allocator_set_oom_handler(allocator_oom_handler_t handler);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_ALLOCATOR_H */
