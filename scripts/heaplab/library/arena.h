/* The memory that a course's driver gives an allocator, and mem_sbrk(). */
#ifndef HEAPLAB_ARENA_H
#define HEAPLAB_ARENA_H

#include <stddef.h>

struct arena {
	char *start;
	size_t size;
};

/* Maps it, with room for a payload of @peak bytes. Its start is NULL on failure. */
struct arena arena_map(size_t peak);

/* Makes mem_sbrk() hand out @arena. */
void memlib_start(struct arena arena);

#endif /* HEAPLAB_ARENA_H */
