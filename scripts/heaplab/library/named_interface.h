/* Adapts an allocator whose functions were named by --functions or --init. */
#ifndef HEAPLAB_NAMED_INTERFACE_H
#define HEAPLAB_NAMED_INTERFACE_H

#include "library.h"

/* Returns NULL, or a message about a function that the library does not have. */
const char *find_named_functions(const struct named_calls *named);

/* Makes @engine call the functions of --functions. */
void use_named_functions(struct engine *engine);

/* Calls the function of --init. Returns NULL, or a fault. */
const char *call_named_init(const struct trace *trace);

#endif /* HEAPLAB_NAMED_INTERFACE_H */
