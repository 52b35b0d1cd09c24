/* Creating and unmapping the page map's leaf tables. See page_map.h. */
#include "page_map.h"
#include "vmalloc.h"

_Atomic uintptr_t myalloc_page_map_origin;
struct page_map_leaf myalloc_page_map_first_leaf;
struct page_map_leaf *_Atomic myalloc_far_leaves[LEAF_BUCKETS];

int myalloc_page_map_prepare(const void *addr)
{
	size_t number = page_map_offset(addr) / LEAF_SPAN;
	struct page_map_leaf *_Atomic *bucket =
		&myalloc_far_leaves[number % LEAF_BUCKETS];
	struct page_map_leaf *leaf;

	if (entries_of(addr).leaf)
		return 0;
	leaf = vmalloc(NULL, sizeof(*leaf));
	if (!leaf)
		return -1;

	leaf->number = number;
	do {
		leaf->next = LOAD_ACQUIRE(*bucket);
		if (entries_of(addr).leaf) { /* another thread was quicker */
			vmfree(leaf, sizeof(*leaf));
			break;
		}
	} while (!atomic_compare_exchange_strong(bucket, &leaf->next, leaf));
	return 0;
}

void myalloc_page_map_init(void *origin)
{
	WRITE_ONCE(myalloc_page_map_origin, (uintptr_t)origin);
}

void myalloc_page_map_cleanup(void)
{
	for (size_t i = 0; i < LEAF_BUCKETS; i++) {
		struct page_map_leaf *leaf;

		while ((leaf = READ_ONCE(myalloc_far_leaves[i]))) {
			WRITE_ONCE(myalloc_far_leaves[i], leaf->next);
			vmfree(leaf, sizeof(*leaf));
		}
	}
}
