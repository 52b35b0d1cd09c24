/*
 * Layer 4: myalloc(), myfree() and the related functions.
 *
 * Small objects come from slabs that belong to the calling thread, so they need
 * no lock. Larger blocks come from the heap, and very large ones get a mapping
 * of their own. A block is "live" from its allocation until it is freed.
 *
 * Several threads may call these functions at the same time, except where
 * allocator_init() and allocator_cleanup() say otherwise.
 *
 * A function that returns an int returns 0 on success, and -1 on failure.
 * Below, "with ENOMEM" means that errno is set to ENOMEM. When memory runs out,
 * a function returns NULL with ENOMEM, and the allocator stays usable.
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
 * allocator_init() - Start the allocator.
 * @enable_concurrency: 1 if several threads may call at the same time. With 0,
 *                      the heap has no mutex, and you must make sure that only
 *                      one thread at a time calls. The exit of a thread that
 *                      has allocated counts as a call.
 *
 * You do not have to call this. The first allocation calls allocator_init(1).
 *
 * Return: 0, even if the allocator is already running; or -1 with ENOMEM; or -1
 * with EBUSY if you ask for concurrency after the allocator was started without
 * it.
 */
int allocator_init(int enable_concurrency);

/**
 * allocator_cleanup() - Unmap all the allocator's memory, even live blocks.
 *
 * You can use the allocator again afterwards: the next allocation starts it,
 * with the same options.
 *
 * In libmyalloc.so, libc's own blocks come from this allocator too, and must
 * not be unmapped. So if the program has called malloc() or new, and any block
 * is live, this function does only what allocator_trim() does.
 *
 * Context: Other threads may exist, but none may be calling the allocator.
 * Return: 0.
 */
int allocator_cleanup(void);

/**
 * myalloc() - Allocate a block of uninitialised memory.
 * @size: The size of the block, in bytes.
 *
 * Context: Most requests of up to 8128 bytes take O(1) time and no lock.
 * Return: A block that is aligned to 16, or to 8 if @size is at most 8; NULL if
 * @size is 0; or NULL with ENOMEM.
 */
void *myalloc(size_t size);

/**
 * myfree() - Free a block.
 * @ptr: A block from any function in this header, or NULL. Any thread may free
 *       it.
 *
 * Every build checks the pointer, without reading the memory that it points to.
 * The check may miss a double free if two threads free the block at the same
 * time.
 *
 * Return: 0; or -1 with EINVAL if @ptr is not the start of a live block. In
 * that case nothing changes.
 */
int myfree(void *ptr);

/**
 * mycalloc() - Allocate an array that is filled with zeros.
 * @count: The number of elements.
 * @size:  The size of each element, in bytes.
 *
 * New pages from the kernel already hold zeros. So for a block of more than
 * 8128 bytes, this function does not write to them.
 *
 * Return: As for myalloc(); also NULL with ENOMEM if @count * @size overflows.
 */
void *mycalloc(size_t count, size_t size);

/**
 * myrealloc() - Change the size of a block, and keep its contents.
 * @ptr:  A live block. If it is NULL, a new block is allocated.
 * @size: The new size, in bytes. If it is 0, the block is freed.
 *
 * The block keeps its address if the new size is in the same size class, or if
 * it shrinks by less than half. A large block usually grows in place if there is
 * enough free memory after it. If a block of more than 1 MiB shrinks in place,
 * its unused end is freed.
 *
 * Return: The block, which may have moved; NULL if @size is 0; NULL with
 * ENOMEM; or NULL with EINVAL if @ptr is not a live block. After a failure, the
 * old block is unchanged.
 */
void *myrealloc(void *ptr, size_t size);

/**
 * myalloc_aligned() - Allocate a block at a multiple of an alignment.
 * @size:      The size of the block, in bytes.
 * @alignment: A power of two.
 *
 * Return: As for myalloc(); also NULL with EINVAL if @alignment is not a power
 * of two.
 */
void *myalloc_aligned(size_t size, size_t alignment);

/**
 * myrealloc_aligned() - Resize a block, and give the result an alignment.
 * @ptr:       As for myrealloc(). The old block may have any alignment.
 * @size:      As for myrealloc().
 * @alignment: A power of two.
 *
 * Return: As for myrealloc(); also NULL with EINVAL if @alignment is not a
 * power of two.
 */
void *myrealloc_aligned(void *ptr, size_t size, size_t alignment);

/**
 * myalloc_posix_memalign() - Allocate an aligned block, like posix_memalign().
 * @out:       Receives the block, or NULL if @size is 0. It is not changed on
 *             failure.
 * @alignment: A power of two, and a multiple of sizeof(void *).
 * @size:      The size of the block, in bytes.
 *
 * Return: 0, EINVAL or ENOMEM. Unlike the other functions, it returns the error
 * number itself, and never -1.
 */
int myalloc_posix_memalign(void **out, size_t alignment, size_t size);

/**
 * myalloc_usable_size() - Find out how many bytes of a block you may use.
 * @ptr: Any pointer.
 *
 * Return: The size of the block, which is at least the size that was requested;
 * or 0 if @ptr is not a live block.
 */
size_t myalloc_usable_size(const void *ptr);

/**
 * allocator_trim() - Empty the caches, and give free memory back to the kernel.
 *
 * If another thread is using its cache at that moment, that cache is skipped.
 *
 * Context: O(n) in the number of threads and partly used slabs.
 * Return: The number of bytes that were given back.
 */
size_t allocator_trim(void);

/**
 * allocator_verify() - Check the heap, the slabs and the caches for damage.
 *
 * Context: You can call this while other threads run. It then skips the fields
 * of their slabs that they update without a lock.
 * Return: 0; or -1 with EFAULT, after it has described the damage on standard
 * error.
 */
int allocator_verify(void);

/**
 * allocator_dump() - Print the statistics, every slab and every heap block.
 * @fd: The file descriptor to write to.
 */
void allocator_dump(int fd);

/* The length of the array "classes". Only class_count entries are used. */
#define ALLOCATOR_MAX_CLASSES 64

typedef struct allocator_class_stats {
	size_t object_size;
	size_t slabs;	 /* empty spare slabs do not count */
	size_t capacity; /* how many objects those slabs can hold */
	size_t live_objects;
} allocator_class_stats_t;

/*
 * The values are exact if no other thread is calling the allocator. The counts
 * begin at 0 when the allocator starts.
 */
typedef struct allocator_stats {
	size_t live_objects; /* blocks of every size */
	size_t live_bytes;   /* the sum of their usable sizes */
	size_t mapped_bytes; /* all mapped memory, including metadata */
	size_t peak_mapped_bytes;
	size_t cached_bytes; /* in spare slabs and cached blocks */
	size_t idle_bytes;   /* free pages that are not yet given back */
	size_t metadata_bytes;
	double fragmentation; /* 1 - live_bytes / mapped_bytes */
	size_t cache_hits;    /* large requests that a cache served */
	size_t cache_misses;
	size_t cross_thread_frees; /* small objects only */
	size_t heap_lock_count;	   /* times the heap's mutex was taken */
	bool has_call_counts;	   /* true in debug and STATS=1 builds */
	size_t allocations;	   /* 0 unless has_call_counts is true */
	size_t frees;		   /* 0 unless has_call_counts is true */
	size_t reserved[8];	   /* always 0; for later releases */
	size_t class_count;
	allocator_class_stats_t classes[ALLOCATOR_MAX_CLASSES];
} allocator_stats_t;

/**
 * allocator_get_stats() - Read the statistics.
 * @out: Receives the statistics.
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
 * allocator_print_stats() - Print the statistics.
 * @fd:     The file descriptor to write to.
 * @format: Text for people to read, or JSON for programs.
 *
 * Return: 0, or -1 with EINVAL if @format is unknown.
 */
int allocator_print_stats(int fd, allocator_format_t format);

/* Each option also has an environment variable, such as MYALLOC_STRATEGY. */
typedef enum allocator_option {
	/* How the heap chooses a free block: a heap_strategy_t. */
	ALLOCATOR_OPT_STRATEGY,
	/* 0: use no slabs or caches, so every block comes from the heap. */
	ALLOCATOR_OPT_SLABS,
	/* When to ask for huge pages: an allocator_huge_pages_t. */
	ALLOCATOR_OPT_HUGE_PAGES,
	/* 1: give each page RAM as soon as it is mapped. */
	ALLOCATOR_OPT_PREFAULT,
	/* Above this many bytes, give free memory back. 0: no limit. */
	ALLOCATOR_OPT_SOFT_LIMIT,
	/* 1: print statistics at exit. A char *: write JSON to that file. */
	ALLOCATOR_OPT_STATS,
	/* 1: print the version and the settings when the allocator starts. */
	ALLOCATOR_OPT_VERBOSE,
	/* Debug build: verify the heap after every Nth call. 0: never. */
	ALLOCATOR_OPT_VERIFY_EVERY,
	/* Debug build: 0 turns off red zones and the quarantine. */
	ALLOCATOR_OPT_GUARDS,
	/* Keep this many free bytes until allocator_trim() is called. */
	ALLOCATOR_OPT_KEEP,
	/* 0: even the largest blocks come from the heap. */
	ALLOCATOR_OPT_GIANTS
} allocator_option_t;

typedef enum allocator_huge_pages {
	/* Never ask for huge pages. */
	ALLOCATOR_HUGE_PAGES_OFF,
	/* Ask for transparent huge pages for every region. */
	ALLOCATOR_HUGE_PAGES_ON,
	/* Use the system's reserved huge pages first, and then act like ON. */
	ALLOCATOR_HUGE_PAGES_EXPLICIT,
	/* The default: ask only where the program is likely to fill them. */
	ALLOCATOR_HUGE_PAGES_AUTO
} allocator_huge_pages_t;

/**
 * allocator_set_option() - Set an option, overriding its environment variable.
 * @option: The option to set. libmyalloc(7) explains each one.
 * @value:  Its new value. To give a file name, cast the pointer; the allocator
 *          copies the name.
 *
 * ALLOCATOR_OPT_SLABS and ALLOCATOR_OPT_GUARDS cannot change between the first
 * allocation and allocator_cleanup().
 *
 * Return: 0; -1 with EINVAL if @option or @value is not valid; or -1 with EBUSY
 * if the option cannot change now.
 */
int allocator_set_option(allocator_option_t option, intptr_t value);

/*
 * Called when a request for @size bytes has failed. It should free some memory
 * and return true to try the request again, or return false to let it fail.
 */
typedef bool (*allocator_oom_handler_t)(size_t size);

/**
 * allocator_set_oom_handler() - Set a function to call when memory runs out.
 * @handler: The function, or NULL for none.
 *
 * The allocator first gives back all the memory that it knows to be free. If
 * the request still fails, it calls @handler. It holds no lock during that
 * call, so the handler may free and allocate. If an allocation inside the
 * handler fails, the handler is not called again. The handler must return; it
 * must not throw an exception.
 *
 * Return: The previous handler.
 */
allocator_oom_handler_t
allocator_set_oom_handler(allocator_oom_handler_t handler);

#ifdef __cplusplus
}
#endif

#endif /* MYALLOC_ALLOCATOR_H */
