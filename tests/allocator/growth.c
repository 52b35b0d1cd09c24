/*
 * The growth rule, on programs whose freed sizes are not the ones that they ask
 * for next. Caches that kept such blocks would make the heap grow without need.
 */
#include "allocator/core/reclaim.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

#define BUFFERS 64

enum pattern {
	GROW_BY_A_SIXTH,
	GROW_BY_A_STEP,
	SHRINK_TO_FIT,
	DRIFT_UPWARDS,
	PATTERN_COUNT
};

static struct {
	void *start;
	size_t size;
} buffers[BUFFERS];
static size_t live, peak_live, peak_touched;

static void resize(size_t i, size_t size)
{
	buffers[i].start = myrealloc(buffers[i].start, size);
	live += size - buffers[i].size;
	buffers[i].size = size;

	peak_live = max_size(peak_live, live);
	peak_touched = max_size(peak_touched, touched_bytes());
}

static void change_buffer(enum pattern pattern, struct rng *rng, size_t i,
			  size_t time)
{
	size_t size = buffers[i].size,
	       wanted = rng_between(rng, 9 * KB, 250 * KB);

	if (pattern == GROW_BY_A_SIXTH) {
		resize(i, size > 250 * KB ? 0 : size + size / 6 + 40);
	} else if (pattern == GROW_BY_A_STEP) {
		resize(i, size > 250 * KB ? 0 : size + 6 * KB);
	} else {
		resize(i, 0);
		if (pattern == SHRINK_TO_FIT)
			resize(i, 8 * wanted);
		resize(i,
		       pattern == DRIFT_UPWARDS ? 9 * KB + time * 20 : wanted);
	}
}

/* Even rounds take the buffers in turn, and odd rounds at random. */
TEST(the_heap_stays_within_twice_the_peak_of_live_bytes,
     REPEAT(2 * PATTERN_COUNT), TAGS("heavy"))
{
	struct rng rng = rng_for(0);

	verify_seldom();
	expect_ok(allocator_init(1));
	for (size_t time = 0; time < test_rounds(12000); time++)
		change_buffer(_i / 2, &rng,
			      _i % 2 ? rng_below(&rng, BUFFERS)
				     : time % BUFFERS,
			      time);
	expect_at_most(peak_touched, 2 * peak_live + CACHE_ALLOWANCE);
}
