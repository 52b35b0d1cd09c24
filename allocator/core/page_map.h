/*
 * The page map: a table that finds the slab or large block at an address.
 *
 * It lets myfree() check a pointer without reading through it.
 *
 *   address - origin:  | leaf: 35 bits | slab: 14 bits | offset: 15 bits |
 *
 * The origin is where the heap starts, so leaf 0 describes the whole heap of
 * any program that uses less than 512 MiB. That leaf is static; the others hang
 * from a small hash table, and cost a free a few instructions more. Only the
 * pages of a leaf that are written cost memory.
 *
 * Lookups take no lock. An entry is written only by whoever holds the memory it
 * describes, and leaves stay until allocator_cleanup().
 */
#ifndef MYALLOC_PAGE_MAP_H
#define MYALLOC_PAGE_MAP_H

#include "size_class.h"

#define LEAF_SPAN (512 * MIB)
#define LEAF_BUCKETS 2048 /* so a tebibyte of addresses has no collision */

struct slab;
struct owner;

/*
 * No large block is smaller than LARGE_MIN, so at most one starts in each
 * stretch of that length. Its entry is like an object's tag in a slab:
 *
 *   live      | 1 0 |    its size    |  where in the stretch it starts   |
 *   cached    | 0 1 | its size class | the next block in the cache, or 0 |
 *
 * The second flag also keeps a search for leaks from taking a link for a pointer.
 */
#define LARGE_LIVE ((uintptr_t)1 << 63)
#define LARGE_CACHED ((uintptr_t)1 << 62)
#define LARGE_CLASS_SHIFT 56

struct page_map_leaf {
	/* NULL where there is no slab. An owner changes under its own lock. */
	struct slab *_Atomic slabs[LEAF_SPAN / SLAB_SIZE];
	struct owner *_Atomic owners[LEAF_SPAN / SLAB_SIZE];
	_Atomic uintptr_t large[LEAF_SPAN / LARGE_MIN];

	/* Fixed before the leaf can be found. */
	size_t number;
	struct page_map_leaf *next; /* in its bucket */
};

extern HIDDEN _Atomic uintptr_t myalloc_page_map_origin;
extern HIDDEN struct page_map_leaf myalloc_page_map_first_leaf;
extern HIDDEN struct page_map_leaf *_Atomic myalloc_far_leaves[LEAF_BUCKETS];

/* Start with an empty map. @origin is a multiple of SLAB_SIZE. */
void myalloc_page_map_init(void *origin);

/* Unmap the leaves. No entry names a slab or a live block any more. */
void myalloc_page_map_cleanup(void);

/* Make sure that @addr has entries. Returns 0, or -1 with ENOMEM. */
int myalloc_page_map_prepare(const void *addr);

static inline size_t page_map_offset(const void *addr)
{
	return (uintptr_t)addr - READ_ONCE(myalloc_page_map_origin);
}

/* The leaf for an offset beyond the first, or NULL if it has none. */
static inline struct page_map_leaf *far_leaf(size_t offset)
{
	size_t number = offset / LEAF_SPAN;
	/* Acquire: pairs with the exchange in myalloc_page_map_prepare(). */
	struct page_map_leaf *leaf =
		LOAD_ACQUIRE(myalloc_far_leaves[number % LEAF_BUCKETS]);

	while (leaf && unlikely(leaf->number != number))
		leaf = leaf->next;
	return leaf;
}

/* Where an address's entries are. If it has none, @leaf is NULL. */
struct entries {
	struct page_map_leaf *leaf;
	size_t offset; /* into what the leaf spans */
};

static inline struct entries entries_of(const void *addr)
{
	size_t offset = page_map_offset(addr);

	if (likely(offset < LEAF_SPAN))
		return (struct entries){ &myalloc_page_map_first_leaf, offset };
	return (struct entries){ far_leaf(offset), offset % LEAF_SPAN };
}

/* In the next three, there is a leaf. */
static inline struct slab *slab_in(struct entries at)
{
	/* Acquire: pairs with the release in page_map_set_slab(). */
	return LOAD_ACQUIRE(at.leaf->slabs[at.offset / SLAB_SIZE]);
}

static inline struct owner *owner_in(struct entries at)
{
	/* Acquire: pairs with the release in page_map_set_owner(). */
	return LOAD_ACQUIRE(at.leaf->owners[at.offset / SLAB_SIZE]);
}

static inline _Atomic uintptr_t *large_entry_in(struct entries at)
{
	return at.leaf->large + at.offset / LARGE_MIN;
}

/* The slab that holds @addr, or NULL. */
static inline struct slab *page_map_slab(const void *addr)
{
	struct entries at = entries_of(addr);

	return at.leaf ? slab_in(at) : NULL;
}

/* The size of the live large block that starts at @addr, or 0. */
static inline size_t large_size_in(struct entries at, const void *addr)
{
	uintptr_t entry = READ_ONCE(*large_entry_in(at));

	if (!(entry & LARGE_LIVE) ||
	    entry % LARGE_MIN != (uintptr_t)addr % LARGE_MIN)
		return 0;
	return (entry & ~LARGE_LIVE) / LARGE_MIN;
}

static inline size_t page_map_large_size(const void *addr)
{
	struct entries at = entries_of(addr);

	return at.leaf ? large_size_in(at, addr) : 0;
}

/* In the rest, @addr has been prepared. */
static inline struct owner *page_map_owner(const void *addr)
{
	return owner_in(entries_of(addr));
}

static inline void page_map_set_owner(const void *addr, struct owner *owner)
{
	struct entries at = entries_of(addr);

	STORE_RELEASE(at.leaf->owners[at.offset / SLAB_SIZE], owner);
}

/* The owner goes first, so that one who finds no slab finds no owner either. */
static inline void page_map_set_slab(const void *addr, struct slab *slab,
				     struct owner *owner)
{
	struct entries at = entries_of(addr);

	page_map_set_owner(addr, owner);
	STORE_RELEASE(at.leaf->slabs[at.offset / SLAB_SIZE], slab);
}

static inline _Atomic uintptr_t *large_entry_of(const void *addr)
{
	return large_entry_in(entries_of(addr));
}

static inline void page_map_set_large(const void *addr, size_t size)
{
	WRITE_ONCE(*large_entry_of(addr),
		   LARGE_LIVE | size * LARGE_MIN | (uintptr_t)addr % LARGE_MIN);
}

static inline void page_map_clear_large(const void *addr)
{
	WRITE_ONCE(*large_entry_of(addr), 0);
}

#endif /* MYALLOC_PAGE_MAP_H */
