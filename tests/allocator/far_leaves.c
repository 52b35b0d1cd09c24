/* Blocks beyond the page map's first leaf. */
#include <sys/mman.h>

#include "vmalloc/vm_backend.h"
#include "whitebox.h"

WHITEBOX_FIXTURE

static uintptr_t origin(void)
{
	return -page_map_offset(NULL);
}

/* Take the addresses that the heap would grow into, so that it lands afar. */
static void occupy_first_leaf(void)
{
	expect_ok(allocator_init(1));
	expect(mmap((void *)origin(), LEAF_SPAN, PROT_NONE,
		    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
		    0) != MAP_FAILED,
	       "cannot reserve the first leaf's addresses");
}

TEST(far_blocks_are_found_checked_and_freed, TAGS("heavy"))
{
	occupy_first_leaf();
	for (size_t size = SMALL; size != GIANT; size = next_kind(size)) {
		struct batch batch = batch_of(400, size);
		char *first = batch.blocks[0];

		expect(page_map_offset(first) >= LEAF_SPAN, "%p is not far",
		       (void *)first);
		expect_between(myalloc_usable_size(first), size, 2 * size);
		expect_error(myfree(first + 16), EINVAL);
		expect_error(myfree(first + LEAF_SPAN), EINVAL);
		expect_error(myfree(first + LEAF_SPAN * LEAF_BUCKETS), EINVAL);
		free_range_elsewhere(&batch, 100, 300);
		batch_free(&batch);
		expect_error(myfree(first), EINVAL);
	}
	expect_size(stats_now().live_objects, 0);
	expect(stats_now().metadata_bytes > sizeof(struct page_map_leaf),
	       "the far leaf is not counted as metadata");
}

TEST(a_block_whose_leaf_cannot_be_mapped_is_given_back, TAGS("heavy"))
{
	occupy_first_leaf();
	vmalloc_set_limit(sizeof(struct page_map_leaf));
	expect_null(myalloc(LARGE), ENOMEM);
	expect_null(myalloc(SMALL), ENOMEM);
	allocator_trim();
	expect_size(stats_now().idle_bytes, 0);
	expect_at_most(vmalloc_total_allocated(), MB);

	vmalloc_set_limit(0);
	must_free(must_alloc(LARGE));
}

/* These leaves share two buckets. */
static char *far_address(size_t leaf)
{
	return (char *)(origin() -
			(leaf % 2 + 1 + leaf * LEAF_BUCKETS) * LEAF_SPAN);
}

static void prepare_leaves(size_t index)
{
	for (size_t leaf = 1; leaf <= 8; leaf++) {
		const char *own = far_address(leaf) + index * LARGE_MIN;

		expect_ok(myalloc_page_map_prepare(own));
		page_map_set_large(own, LARGE_MIN);
	}
}

TEST(threads_that_prepare_one_leaf_together_share_it, TAGS("heavy"))
{
	size_t before;

	expect_ok(allocator_init(1));
	before = vmalloc_region_count();
	run_threads(4, prepare_leaves);
	expect_size(vmalloc_region_count(), before + 8);
	for (size_t i = 0; i < 8 * 4; i++)
		expect_size(page_map_large_size(far_address(1 + i / 4) +
						i % 4 * LARGE_MIN),
			    LARGE_MIN);
}

TEST(the_fast_path_frees_far_objects_too, TAGS("heavy"))
{
	void *object;

	occupy_first_leaf();
	object = must_alloc(SMALL);
	expect(page_map_offset(object) >= LEAF_SPAN, "%p is not far", object);
	expect(!small_free_fast((char *)object + LEAF_SPAN * LEAF_BUCKETS),
	       "an address in the same bucket was taken for the object");
	expect(small_free_fast(object), "the fast path declined");
}

TEST(a_heap_that_outgrows_the_first_leaf_keeps_working, TAGS("native"))
{
	const size_t size = PADDED(GIANT_MIN - MB);
	void *blocks[LEAF_SPAN / (GIANT_MIN - MB) + 8];

	for (size_t i = 0; i < COUNT_OF(blocks); i++)
		blocks[i] = must_alloc(size);
	expect(page_map_offset(blocks[COUNT_OF(blocks) - 1]) >= LEAF_SPAN,
	       "the last block is still in the first leaf");
	for (size_t i = 0; i < COUNT_OF(blocks); i++) {
		expect_size(myalloc_usable_size(blocks[i]), size);
		must_free(blocks[i]);
	}
}
