/* Large blocks: from the thread's cache, the global cache, or the heap. */
#ifndef MYALLOC_LARGE_H
#define MYALLOC_LARGE_H

#include "thread.h"

#define THREAD_CACHE_BYTES (8 * MIB)

/* Would the block have to be a giant? */
static inline bool is_giant(size_t size, size_t alignment)
{
	return large_round_up(size) >= GIANT_MIN || alignment >= GIANT_MIN;
}

/* A block, zeroed if @zero; or NULL with ENOMEM. */
void *myalloc_large_alloc(size_t size, size_t alignment, bool zero);

/* Free a live block, whose size the page map gave. */
void myalloc_large_free(struct span block);

/* Resize a live block where it is. Returns false if it cannot be done. */
bool myalloc_large_resize(void *ptr, size_t size);

/* Move all that a thread has cached to the global cache. Takes its lock. */
void myalloc_large_flush_thread(struct thread *thread);

#endif /* MYALLOC_LARGE_H */
