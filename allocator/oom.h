/* The handler that is called when memory runs out. */
#ifndef MYALLOC_OOM_H
#define MYALLOC_OOM_H

#include "internal.h"

/* Call the out-of-memory handler, if any. True if it is worth trying again. */
bool myalloc_handler_made_room(size_t size);

#endif /* MYALLOC_OOM_H */
