/* Mapping, resizing and unmapping giant blocks. See giant.h. */
#include "allocator/core/shared_heap.h"
#include "allocator/core/reclaim.h"
#include "allocator/core/shrinker.h"
#include "giant.h"
#include "vmalloc/vm_backend.h"

/* Pages are discarded in steps of this size, or in this many if that is fewer. */
#define DISCARD_STEP (16 * MIB)
#define MOST_STEPS 1024

enum label {
	LIVE_GIANT = 1,
	FREE_GIANT
};

/* Whoever swaps a giant out of this holds it. */
static void *_Atomic cached;
static struct shrinker shrinker;

static atomic_size_t live_count, cached_bytes, hit_count, miss_count;
static atomic_size_t peak_count, peak_bytes;

static void raise_to(atomic_size_t *peak, size_t value)
{
	size_t seen = READ_ONCE(*peak);

	while (seen < value &&
	       !atomic_compare_exchange_weak(peak, &seen, value))
		;
}

static void note_peaks(void)
{
	struct giant_totals now = myalloc_giant_totals();

	raise_to(&peak_count, now.live_count);
	raise_to(&peak_bytes, now.live_bytes);
}

/*
 * Unmapping used pages takes long, and would do so under layer 1's mutex and
 * the kernel's own lock. After this there is nothing left to wait for.
 */
static void discard_in_steps(char *start, size_t size)
{
	size_t step = align_up(size / MOST_STEPS + 1, DISCARD_STEP);
	int saved_errno = errno;

	for (size_t done = 0; done < size; done += step)
		vmalloc_discard(start + done, min_size(step, size - done));
	errno = saved_errno;
}

static void unmap(struct span block)
{
	discard_in_steps(block.start, block.size);
	vmfree(block.start, block.size);
	atomic_fetch_sub(&myalloc_bytes_outside_heap, block.size);
}

static struct span take_cached(void)
{
	struct span block = { atomic_exchange(&cached, NULL), 0 };

	if (block.start) {
		block.size =
			vmalloc_relabel(block.start, FREE_GIANT, FREE_GIANT);
		atomic_fetch_sub(&cached_bytes, block.size);
		myalloc_unclaim(block.size);
	}
	return block;
}

static size_t count(struct shrinker *unused)
{
	(void)unused;
	return READ_ONCE(cached_bytes);
}

static bool shrink(struct shrinker *unused)
{
	struct span block = take_cached();

	(void)unused;
	if (block.start)
		unmap(block);
	return true;
}

static void cache_or_unmap(struct span block)
{
	void *none = NULL;

	if (block.size < GIANT_MIN || block.size > CACHE_MAX) {
		unmap(block);
		return;
	}

	shrink(&shrinker);
	if (myalloc_claim(CACHE_SHARED, 0, block.size)) {
		atomic_fetch_add(&cached_bytes, block.size);
		if (atomic_compare_exchange_strong(&cached, &none,
						   block.start)) {
			myalloc_shrinker_add(&shrinker);
			return;
		}
		atomic_fetch_sub(&cached_bytes, block.size);
		myalloc_unclaim(block.size);
	}
	unmap(block);
}

void myalloc_giants_init(void)
{
	shrinker = (struct shrinker){ .count = count, .shrink = shrink };
	WRITE_ONCE(cached, NULL);
	WRITE_ONCE(live_count, 0);
	WRITE_ONCE(cached_bytes, 0);
	WRITE_ONCE(hit_count, 0);
	WRITE_ONCE(miss_count, 0);
	WRITE_ONCE(peak_count, 0);
	WRITE_ONCE(peak_bytes, 0);
}

void myalloc_giants_cleanup(void)
{
	vmalloc_free_labelled(LIVE_GIANT);
	vmalloc_free_labelled(FREE_GIANT);
}

/* Its pages are in memory, so even one of another size is worth using. */
static void *reuse_cached(size_t size)
{
	struct span block = take_cached();
	void *start = block.start ? myalloc_giant_resize(block, size) : NULL;

	if (start)
		vmalloc_relabel(start, FREE_GIANT, LIVE_GIANT);
	else if (block.start)
		unmap(block);
	atomic_fetch_add(start ? &hit_count : &miss_count, 1);
	return start;
}

/* Whole huge pages, so that the kernel can map and move them as such. */
static void *map(size_t size, size_t alignment)
{
	size_t length = align_up(size, HUGE_PAGE_SIZE);
	void *start = vmalloc_aligned(NULL, length,
				      max_size(alignment, HUGE_PAGE_SIZE),
				      myalloc_region_flags());

	if (start) {
		vmalloc_relabel(start, 0, LIVE_GIANT);
		atomic_fetch_add(&myalloc_bytes_outside_heap, length);
	}
	return start;
}

void *myalloc_giant_alloc(size_t size, size_t alignment, bool zero)
{
	void *start = NULL;

	/* Zeroing a cached giant would touch every page. A new one is zero. */
	if (!zero && alignment <= vmalloc_page_size() && size <= CACHE_MAX)
		start = reuse_cached(size);
	if (!start)
		start = map(size, alignment);
	if (!start)
		return NULL;

	shrink(&shrinker); /* or both would count towards the peak */
	atomic_fetch_add(&live_count, 1);
	note_peaks();
	myalloc_reclaim(min_size(size, CACHE_MAX));
	return start;
}

size_t myalloc_giant_size(const void *ptr)
{
	return vmalloc_relabel(ptr, LIVE_GIANT, LIVE_GIANT);
}

bool myalloc_giant_free(void *ptr)
{
	struct span block = { ptr,
			      vmalloc_relabel(ptr, LIVE_GIANT, FREE_GIANT) };

	if (!block.size)
		return false;
	atomic_fetch_sub(&live_count, 1);
	cache_or_unmap(block);
	myalloc_reclaim(min_size(block.size, CACHE_MAX));
	return true;
}

void *myalloc_giant_resize(struct span block, size_t size)
{
	size_t length = align_up(size, HUGE_PAGE_SIZE);
	void *start;

	if (length < block.size)
		discard_in_steps((char *)block.start + length,
				 block.size - length);
	start = vmalloc_resize(block.start, block.size, length);
	if (!start)
		return size <= block.size ? block.start : NULL;

	if (length > block.size && myalloc_region_flags() & VM_PREFAULT)
		vmalloc_populate((char *)start + block.size,
				 length - block.size, false);
	atomic_fetch_add(&myalloc_bytes_outside_heap, length - block.size);
	note_peaks();
	myalloc_reclaim(min_size(size, CACHE_MAX));
	return start;
}

struct giant_totals myalloc_giant_totals(void)
{
	size_t kept = READ_ONCE(cached_bytes);

	return (struct giant_totals){
		.live_count = READ_ONCE(live_count),
		.live_bytes =
			excess(READ_ONCE(myalloc_bytes_outside_heap), kept),
		.cached_bytes = kept,
		.hits = READ_ONCE(hit_count),
		.misses = READ_ONCE(miss_count),
		.peak_count = READ_ONCE(peak_count),
		.peak_bytes = READ_ONCE(peak_bytes),
	};
}
