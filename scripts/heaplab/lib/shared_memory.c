/* Memory that heaplab shares with other processes. Failure is fatal. */
#include "shared_memory.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli.h"

int shared_file_create(size_t size, char path[SHARED_PATH_SIZE])
{
	int fd = memfd_create("heaplab", MFD_CLOEXEC);
	char self[16] = "";

	/* Not getpid(): /proc may belong to another namespace than we do. */
	if (fd < 0 || ftruncate(fd, (off_t)size) ||
	    readlink("/proc/self", self, sizeof(self) - 1) < 0)
		die("cannot share memory with a child process, which needs memfd_create() and a mounted /proc: %s",
		    strerror(errno));
	snprintf(path, SHARED_PATH_SIZE, "/proc/%s/fd/%d", self, fd);
	return fd;
}

void *shared_memory_create(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (memory == MAP_FAILED)
		die("out of memory: could not get %zu bytes", size);
	return memory;
}

struct shared_region shared_region_try(size_t size)
{
	int fd = memfd_create("heaplab", MFD_CLOEXEC);
	void *memory = MAP_FAILED;

	if (fd >= 0 && !ftruncate(fd, (off_t)size))
		memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED,
			      fd, 0);
	if (memory != MAP_FAILED)
		return (struct shared_region){ memory, size, fd };
	if (fd >= 0)
		close(fd);
	return (struct shared_region){ 0 };
}

struct shared_region shared_region_create(size_t size)
{
	struct shared_region region = shared_region_try(size);

	if (!region.memory)
		die("out of memory: could not get %zu bytes", size);
	return region;
}

void shared_region_destroy(struct shared_region *region)
{
	if (region->memory) {
		munmap(region->memory, region->size);
		if (region->fd >= 0)
			close(region->fd);
	}
	*region = (struct shared_region){ 0 };
}
