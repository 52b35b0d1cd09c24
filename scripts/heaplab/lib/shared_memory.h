/* Memory that heaplab shares with other processes. Failure is fatal. */
#ifndef HEAPLAB_SHARED_MEMORY_H
#define HEAPLAB_SHARED_MEMORY_H

#include <stddef.h>

#define SHARED_PATH_SIZE 64

/* Makes a file in memory, and gives the path by which others can open it. */
int shared_file_create(size_t size, char path[SHARED_PATH_SIZE]);

/* A file in memory and its mapping. Unlike the next, it survives an exec. */
struct shared_region {
	void *memory; /* NULL if there is none */
	size_t size;
	int fd;
};

/* Its memory is NULL if it could not be made. */
struct shared_region shared_region_try(size_t size);
struct shared_region shared_region_create(size_t size);
void shared_region_destroy(struct shared_region *region);

/* Zeroed memory that stays shared with forked children; munmap() it. */
void *shared_memory_create(size_t size);

#endif /* HEAPLAB_SHARED_MEMORY_H */
