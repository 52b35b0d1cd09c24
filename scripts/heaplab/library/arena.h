/* The memory that a course's driver gives an allocator, and mem_sbrk(). */
#ifndef HEAPLAB_ARENA_H
#define HEAPLAB_ARENA_H

#include <stddef.h>

struct arena {
	char *start;
	size_t size;
};

#define NO_ARENA "out of memory: heaplab could not map a heap for it"

/* The size of an arena for a payload of @peak bytes, if memory allows. */
size_t arena_size_for(size_t peak);

/* Maps it, with room for a payload of @peak bytes. Its start is NULL on failure. */
struct arena arena_map(size_t peak);

/* Makes mem_sbrk() hand out @arena. */
void memlib_start(struct arena arena);

#endif /* HEAPLAB_ARENA_H */
