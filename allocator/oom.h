/*
 * myalloc() in two steps, for the node pool, which has something of its own to
 * try between running out and calling the handler.
 */
#ifndef MYALLOC_OOM_H
#define MYALLOC_OOM_H

#include "internal.h"

/* Drains the caches if need be. @size is from 1 to MAX_REQUEST. */
void *myalloc_without_handler(size_t size);

/* Call the out-of-memory handler, if any. True if it is worth trying again. */
bool myalloc_handler_made_room(size_t size);

#endif /* MYALLOC_OOM_H */
