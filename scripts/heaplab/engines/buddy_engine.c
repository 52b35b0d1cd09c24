/* Gives the buddy allocator real memory, so that "run" can check and time it. */
#include "buddy_engine.h"

#include <sys/mman.h>
#include <unistd.h>

#include "buddy.h"
#include "contiguous_heap.h"

static struct buddy buddy;
static char *memory;
static size_t capacity;
static double fragmentation_sum;
static size_t sample_count;

static unsigned int order_of(size_t size)
{
	return order_for(size < MEM_BLOCK_ALIGNMENT ? MEM_BLOCK_ALIGNMENT
						    : size);
}

static struct buddy_block block_of(const void *ptr, size_t size)
{
	return (struct buddy_block){ (size_t)((const char *)ptr - memory),
				     order_of(size) };
}

static const char *start(struct engine *engine, const struct trace *trace)
{
	const size_t page = (size_t)getpagesize();

	(void)engine;
	/* Rounding may double each block, and growing may double the heap. */
	capacity = fit_capacity(trace, 0);
	capacity = capacity < MAX_CAPACITY / 4 ? 4 * capacity : MAX_CAPACITY;
	for (; capacity >= page; capacity /= 2) {
		memory = mmap(NULL, capacity, PROT_READ | PROT_WRITE,
			      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
			      0);
		if (memory != MAP_FAILED) {
			buddy_init(&buddy, page);
			return NULL;
		}
	}
	return "no memory to start with";
}

static void *allocate(size_t size)
{
	struct buddy_block source;

	if (!size ||
	    !buddy_alloc_or_grow(&buddy, order_of(size), capacity, &source))
		return NULL;
	return memory + source.offset;
}

static int release(void *ptr, size_t size)
{
	if (ptr)
		buddy_free(&buddy, block_of(ptr, size));
	return 0;
}

static void *reallocate(void *ptr, size_t old_size, size_t size)
{
	if (order_of(size) > order_of(old_size))
		return engine_move_block(&buddy_engine, ptr, old_size, size);
	buddy_split(&buddy, block_of(ptr, old_size), order_of(size));
	return ptr;
}

static size_t usable_size(void *ptr, size_t size)
{
	(void)ptr;
	return order_size(order_of(size));
}

static void sample(void)
{
	fragmentation_sum += fragmentation(buddy_largest_free(&buddy),
					   buddy_free_bytes(&buddy));
	sample_count++;
}

static void finish(struct measures *measures)
{
	if (!sample_count)
		return;
	measures->peak_footprint = (double)buddy.size;
	measures->external_fragmentation =
		fragmentation_sum / (double)sample_count;
}

const struct engine buddy_engine = {
	.name = "buddy",
	.alignment = MEM_BLOCK_ALIGNMENT,
	.start = start,
	.allocate = allocate,
	.release = release,
	.reallocate = reallocate,
	.usable_size = usable_size,
	.after_request = sample,
	.finish = finish,
};
