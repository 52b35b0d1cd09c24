/* Reads the state of one of myalloc's slabs, for the page's slab view. */
#ifndef HEAPLAB_SLAB_PROBE_H
#define HEAPLAB_SLAB_PROBE_H

#include <stdbool.h>
#include <stddef.h>

#define EMPTY_LIST (-1)

struct slab_facts {
	const char *start; /* NULL if the address is in no slab */
	size_t size, object_size, capacity;
	bool is_active;
	int bump;  /* the index of the first object never handed out */
	int local; /* that of the local list's first, or EMPTY_LIST */
};

/* For a process with one thread. */
struct slab_facts probe_slab(const void *address);

#endif /* HEAPLAB_SLAB_PROBE_H */
