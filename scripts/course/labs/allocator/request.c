/* Carrying out one request, and saying what is wrong with the answer. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lab.h"
#include "request.h"

/* A solution without it still links. */
__attribute__((weak)) void *myrealloc(void *ptr, size_t size)
{
	(void)ptr;
	(void)size;
	not_written_yet("myrealloc");
}

__attribute__((format(printf, 1, 2))) static const char *
fault(const char *format, ...)
{
	static char text[200];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return text;
}

const char *damage_to(const struct block *block)
{
	size_t at = 0;

	if (all_bytes_are(block->start, block->size, block->byte))
		return NULL;
	while (block->start[at] == block->byte)
		at++;
	return fault(
		"byte %zu of the live block of %zu bytes at %p changed from 0x%02x to 0x%02x",
		at, block->size, (void *)block->start, block->byte,
		block->start[at]);
}

static const char *misplaced(unsigned char *start, size_t size)
{
	size_t alignment = size > 8 ? 16 : 8;
	vm_region_t region;

	if (!start)
		return fault("it returned NULL, with %zu KiB held",
			     vmalloc_total_allocated() / KB);
	if ((uintptr_t)start % alignment)
		return fault("it returned %p, expected a multiple of %zu",
			     (void *)start, alignment);
	if (vmalloc_find_region(start, &region) ||
	    vmalloc_find_region(start + size - 1, &region))
		return fault("the %zu bytes at %p are not inside a region",
			     size, (void *)start);
	return NULL;
}

const char *perform(struct request request, struct block *block,
		    void *(*resize)(void *ptr, size_t size))
{
	const char *wrong = damage_to(block);
	size_t kept = block->size < request.size ? block->size : request.size;
	unsigned char *start;

	lab_progress();
	if (wrong)
		return wrong;
	if (request.kind == FREE) {
		int result = myfree(block->start);

		*block = (struct block){ 0 };
		return result ? fault("it returned %d, expected 0", result)
			      : NULL;
	}

	start = request.kind == RESIZE ? resize(block->start, request.size)
				       : myalloc(request.size);
	wrong = misplaced(start, request.size);
	if (wrong)
		return wrong;
	if (!all_bytes_are(start, kept, block->byte))
		return fault("the block's first %zu bytes were not kept", kept);
	*block = (struct block){ start, request.size, request.name % 255 + 1 };
	memset(start, block->byte, block->size);
	return NULL;
}
