/*
 * The quick part of allocator_trim(), which is also used when memory runs out.
 */
#ifndef MYALLOC_TRIM_H
#define MYALLOC_TRIM_H

#include <stddef.h>

/*
 * Give back all that is known to be free, with no walk over the threads or the
 * slabs. The allocator is running.
 */
size_t myalloc_trim_caches(void);

#endif /* MYALLOC_TRIM_H */
