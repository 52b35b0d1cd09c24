/* Arrays mapped from the kernel, each after a header that holds its length. */
#include "array.h"

#include <sys/mman.h>

#include "cli.h"

struct header {
	_Alignas(max_align_t) size_t bytes; /* the header's own included */
};

static size_t bytes_for(size_t count, size_t size)
{
	if (count > (SIZE_MAX / 2 - sizeof(struct header)) / size)
		die("out of memory for %zu records", count);
	return sizeof(struct header) + count * size;
}

static void *elements_of(struct header *header, size_t bytes)
{
	if (header == MAP_FAILED)
		die("out of memory: could not get %zu bytes", bytes);
	header->bytes = bytes;
	return header + 1;
}

void *array_new(size_t count, size_t size)
{
	size_t bytes = bytes_for(count, size);

	return elements_of(mmap(NULL, bytes, PROT_READ | PROT_WRITE,
				MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
			   bytes);
}

void *array_reserve(void *array, size_t count, size_t size)
{
	struct header *header;
	size_t bytes;

	if (!array)
		return array_new(count, size);
	header = (struct header *)array - 1;
	if (sizeof(*header) + count * size <= header->bytes)
		return array;

	/* Growing by half keeps the cost of appending constant on average. */
	bytes = bytes_for(count + count / 2, size);
	return elements_of(mremap(header, header->bytes, bytes, MREMAP_MAYMOVE),
			   bytes);
}

void array_free(void *array)
{
	if (array) {
		struct header *header = (struct header *)array - 1;

		munmap(header, header->bytes);
	}
}
