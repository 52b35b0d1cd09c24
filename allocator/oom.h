/* What an allocation tries when it is out of memory (OOM). */
#ifndef MYALLOC_OOM_H
#define MYALLOC_OOM_H

#include "allocator/core/internal.h"

/* Call the out-of-memory handler, if any. True if it is worth trying again. */
bool myalloc_handler_made_room(size_t size);

/*
 * A try for @size bytes has failed. Trim or call the handler, in turns, and
 * return true if it is worth trying again. *@trimmed starts as false.
 */
bool myalloc_made_room(size_t size, size_t alignment, bool *trimmed);

#endif /* MYALLOC_OOM_H */
