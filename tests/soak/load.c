/* What the soak test's threads do. See load.h. */
#include "allocator.h"
#include "load.h"
#include "stamp.h"

#define STAMP_SHIFT 56
#define SHARED_BLOCKS 4096
#define LONGEST_RUN 2048
#define LARGEST_RUN_OBJECT 8192
#define LARGEST_ALIGNMENT_SHIFT 16
#define SOFT_LIMIT ((intptr_t)64 << 20)

/* Where blocks change threads. */
static _Atomic stamped_t shared[SHARED_BLOCKS];

static void *address_of(stamped_t block)
{
	return (void *)(uintptr_t)(block & ((UINT64_C(1) << STAMP_SHIFT) - 1));
}

static void count_call(struct lane *lane)
{
	size_t calls = atomic_load_explicit(&lane->calls, memory_order_relaxed);

	atomic_store_explicit(&lane->calls, calls + 1, memory_order_relaxed);
}

/* Mostly small objects; the larger the kind of block, the rarer it is. */
static size_t random_size(struct rng *rng)
{
	static const struct {
		size_t one_in, smallest, largest;
	} kinds[] = {
		{ 100000, 32 << 20, 80 << 20 },
		{ 10000, 1 << 20, 32 << 20 },
		{ 500, 64 << 10, 1 << 20 },
		{ 40, 8 << 10, 64 << 10 },
		{ 6, 256, 8 << 10 },
		{ 1, 1, 256 },
	};
	size_t i = 0;

	while (!rng_one_in(rng, kinds[i].one_in))
		i++;
	return rng_between(rng, kinds[i].smallest, kinds[i].largest);
}

static size_t random_alignment(struct rng *rng)
{
	return sizeof(void *) << rng_below(rng, LARGEST_ALIGNMENT_SHIFT - 2);
}

/* Check what a call has returned, and stamp all that may be used of it. */
static stamped_t accept(struct lane *lane, void *ptr, size_t size,
			size_t alignment)
{
	size_t usable = myalloc_usable_size(ptr);
	uint8_t value = (uint8_t)rng_between(&lane->rng, 1, UINT8_MAX);

	require(ptr, "no block of %zu bytes: %s", size, strerror(errno));
	require(usable >= size, "%p has %zu bytes, not %zu", ptr, usable, size);
	require((uintptr_t)ptr % alignment == 0 &&
			(uintptr_t)ptr % (size > 8 ? 16 : 8) == 0,
		"%p is misaligned for %zu bytes at %zu", ptr, size, alignment);
	stamp(ptr, usable, value);
	count_call(lane);
	return (uintptr_t)ptr | (stamped_t)value << STAMP_SHIFT;
}

/* Returns its usable size. */
static size_t check(stamped_t block)
{
	const void *ptr = address_of(block);
	size_t size = myalloc_usable_size(ptr);

	require(size, "%p is in use, but does not count as live", ptr);
	require(stamp_is_intact(ptr, size, size, block >> STAMP_SHIFT),
		"the %zu bytes at %p have been overwritten", size, ptr);
	return size;
}

static void release(struct lane *lane, stamped_t *block)
{
	if (!*block)
		return;
	check(*block);
	require(!myfree(address_of(*block)), "myfree(%p) refused a live block",
		address_of(*block));
	count_call(lane);
	*block = 0;
}

static stamped_t allocate(struct lane *lane, size_t size)
{
	size_t alignment = 1;
	void *ptr = NULL;

	if (rng_one_in(&lane->rng, 8)) {
		ptr = mycalloc(1, size);
		require(!ptr || stamp_is_intact(ptr, size, size, 0),
			"mycalloc(1, %zu) gave %p, which is not zero", size,
			ptr);
	} else if (rng_one_in(&lane->rng, 32)) {
		alignment = random_alignment(&lane->rng);
		if (rng_one_in(&lane->rng, 2))
			ptr = myalloc_aligned(size, alignment);
		else
			errno = myalloc_posix_memalign(&ptr, alignment, size);
	} else {
		ptr = myalloc(size);
	}
	return accept(lane, ptr, size, alignment);
}

static void resize(struct lane *lane, stamped_t *block)
{
	size_t old_size = check(*block), alignment = 1;
	size_t size = rng_one_in(&lane->rng, 2)
			      ? random_size(&lane->rng)
			      : rng_between(&lane->rng, 1, old_size * 3 / 2);
	void *ptr = address_of(*block);

	if (rng_one_in(&lane->rng, 16)) {
		alignment = random_alignment(&lane->rng);
		ptr = myrealloc_aligned(ptr, size, alignment);
	} else {
		ptr = myrealloc(ptr, size);
	}
	require(!ptr || stamp_is_intact(ptr, old_size, size,
					*block >> STAMP_SHIFT),
		"resizing %zu bytes to %zu lost the contents", old_size, size);
	*block = accept(lane, ptr, size, alignment);
}

/* Leave a block for any thread, and take what was left in its place. */
static void trade(stamped_t *block, size_t place)
{
	*block = atomic_exchange(&shared[place % SHARED_BLOCKS], *block);
}

static void churn(struct lane *lane, stamped_t *block)
{
	if (!*block)
		*block = allocate(lane, random_size(&lane->rng));
	else if (rng_one_in(&lane->rng, 4))
		trade(block, rng_next(&lane->rng));
	else if (rng_one_in(&lane->rng, 4))
		resize(lane, block);
	else
		release(lane, block);
}

static void disturb(struct rng *rng)
{
	int result = 0;

	if (rng_one_in(rng, 2))
		allocator_trim();
	else if (rng_one_in(rng, 2))
		result = allocator_set_option(
			ALLOCATOR_OPT_STRATEGY,
			(intptr_t)rng_below(rng, HEAP_WORST_FIT + 1));
	else
		result = allocator_set_option(ALLOCATOR_OPT_SOFT_LIMIT,
					      rng_one_in(rng, 8) ? SOFT_LIMIT
								 : 0);
	require(!result, "an option was refused: %s", strerror(errno));
}

/* Runs of one size fill and empty whole slabs, which churn alone seldom does. */
void load_step(struct lane *lane)
{
	enum {
		CHURN,
		FILL,
		EMPTY,
		HAND_OVER,
		KINDS
	};
	struct rng *rng = &lane->rng;
	size_t kind = rng_below(rng, KINDS);
	size_t first = rng_below(rng, LANE_BLOCKS);
	size_t end = first + rng_between(rng, 1, LONGEST_RUN);
	size_t size = random_size(rng) % LARGEST_RUN_OBJECT + 1;

	for (size_t i = first; i < end; i++) {
		stamped_t *block = &lane->blocks[i % LANE_BLOCKS];

		if (kind == CHURN) {
			churn(lane, &lane->blocks[rng_below(rng, LANE_BLOCKS)]);
			continue;
		}
		if (kind == HAND_OVER)
			trade(block, i);
		release(lane, block);
		if (kind == FILL)
			*block = allocate(lane, size);
	}
	if (rng_one_in(rng, 200))
		disturb(rng);
}

void load_finish(struct lane *lane)
{
	for (size_t i = 0; i < LANE_BLOCKS; i++)
		release(lane, &lane->blocks[i]);
	for (size_t i = 0; i < SHARED_BLOCKS; i++) {
		stamped_t block = 0;

		trade(&block, i);
		release(lane, &block);
	}
}
