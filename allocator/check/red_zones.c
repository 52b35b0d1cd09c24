/*
 * Blocks with red zones and a quarantine. Each block is cut from a larger one,
 * its underlying block, which has room for the red zones. Once it is freed, it
 * waits in quarantine, so that a late write changes a pattern and not another
 * block.
 *
 * underlying | front | size, as asked for | up to its class | 16 or more |
 *                    ^start               |<--------- red zone --------->|
 *
 * The records and patterns are vm_blocks.h's. A block that gets guard pages has
 * no underlying block: see guard_pages.h.
 */
#include "red_zones.h"

#if MYALLOC_DEBUG
#include "guard_pages.h"
#include "allocator/core/page_map.h"
#include "allocator/core/reclaim.h"
#include "allocator/core/size_class.h"
#include "allocator/small/slab.h"
#include "uninit.h"
#include "verify.h"

#define RED_ZONE NATURAL_ALIGNMENT

/* The front has to keep the alignment. Above this, a block goes without. */
#define FRONT_MAX (64 * KIB)

#define QUARANTINE ((struct vm_amount){ 4000, 4 * MIB })

/* For the blocks that were to have guard pages, but have had to go without. */
#define LONG_QUARANTINE ((struct vm_amount){ 32768, 32 * MIB })

/* What the slabs and the heap count as live, but the program does not hold. */
static atomic_size_t hidden_bytes;
static atomic_size_t quarantined;
static atomic_size_t quarantined_in_class[CLASS_COUNT];

void myalloc_guard_init(void)
{
	WRITE_ONCE(vm_tools_cover_backend, true);
	WRITE_ONCE(hidden_bytes, 0);
	WRITE_ONCE(quarantined, 0);
	for (size_t cls = 0; cls < CLASS_COUNT; cls++)
		WRITE_ONCE(quarantined_in_class[cls], 0);
}

/* With calls in flight, the two may have been read at different moments. */
static void discount(size_t *figure, atomic_size_t *amount)
{
	*figure -= min_size(*figure, atomic_load(amount));
}

void myalloc_guard_discount(allocator_stats_t *stats)
{
	discount(&stats->live_bytes, &hidden_bytes);
	discount(&stats->live_objects, &quarantined);
	for (size_t cls = 0; cls < CLASS_COUNT; cls++)
		discount(&stats->classes[cls].live_objects,
			 &quarantined_in_class[cls]);
	myalloc_guard_pages_count(stats);
}

static char *underlying_of(const struct vm_block *block)
{
	return block->start - block->front;
}

static size_t underlying_size(const struct vm_block *block)
{
	return block->front + block->room;
}

static size_t overhead(const struct vm_block *block)
{
	return underlying_size(block) - block->size;
}

/* How far a release build would let a small block grow where it is. */
static size_t growth_limit(size_t size)
{
	if (!option(ALLOCATOR_OPT_SLABS))
		return align_up(size, NATURAL_ALIGNMENT);
	return is_small(size) ? myalloc_class_size[class_of(size)] : size;
}

static size_t underlying_size_for(size_t front, size_t size)
{
	return front + growth_limit(size) + RED_ZONE;
}

static void count_quarantined(const struct vm_block *block, int change)
{
	const struct slab *slab = page_map_slab(underlying_of(block));

	atomic_fetch_add(&quarantined, (size_t)change);
	if (slab)
		atomic_fetch_add(&quarantined_in_class[slab->size_class],
				 (size_t)change);
}

static void free_underlying(const struct vm_block *block)
{
	atomic_fetch_sub(&hidden_bytes, underlying_size(block));
	verified_free(underlying_of(block));
}

static struct vm_amount quarantine_max(void)
{
	return is_checking(ALLOCATOR_CHECK_GUARD_PAGES) ? LONG_QUARANTINE
							: QUARANTINE;
}

/* Really free the oldest blocks in quarantine, until @keep are left. */
static void shrink_to(struct vm_amount keep)
{
	struct vm_block block;

	while (vm_block_take_oldest(VM_QUARANTINE, keep, &block)) {
		count_quarantined(&block, -1);
		free_underlying(&block);
	}
}

static void shrink_if_over_limit(void)
{
	if (is_over_soft_limit())
		shrink_to((struct vm_amount){ 0, 0 });
}

void myalloc_guard_shrink(void)
{
	shrink_to((struct vm_amount){ 0, 0 });
	myalloc_guard_pages_shrink();
}

static void fill(const struct vm_block *block, bool zero)
{
	if (zero && tools_present())
		myalloc_zero_for_tools(block->start, block->size);
	else if (!zero && !tools_present())
		myalloc_fill_new_block(block);
}

static bool red_zone_alloc(struct vm_block *block, size_t size,
			   size_t alignment, bool zero)
{
	size_t front =
		alignment > FRONT_MAX ? 0 : max_size(alignment, RED_ZONE);
	char *underlying = verified_alloc(underlying_size_for(front, size),
					  alignment, zero && !tools_present());

	if (!underlying)
		return false;
	block->start = underlying + front;
	block->front = (uint32_t)front;
	block->room = myalloc_route_size(underlying) - front;
	if (vm_block_add(block)) {
		verified_free(underlying);
		return false;
	}

	atomic_fetch_add(&hidden_bytes, overhead(block));
	shrink_if_over_limit();
	return true;
}

void *myalloc_guarded_alloc(size_t size, size_t alignment, bool zero)
{
	/* A tool would object when realloc() copied the one byte. */
	bool is_empty = vm_this_call.is_empty && !tools_present();
	struct vm_block block = { .size = is_empty ? 0 : size,
				  .source = VM_FROM_MYALLOC };

	myalloc_pace_verifying();
	if (!myalloc_guard_pages_alloc(&block, alignment) &&
	    !red_zone_alloc(&block, size, alignment, zero))
		return NULL;
	fill(&block, zero);
	return block.start;
}

static bool red_zone_free(const struct vm_block *block)
{
	bool is_big = underlying_size(block) > quarantine_max().bytes / 2;
	bool was_live;

	/* Count first: once it is in quarantine, any thread may free it. */
	atomic_fetch_add(&hidden_bytes, block->size);
	count_quarantined(block, 1);
	was_live =
		vm_block_free(block->start, is_big ? VM_FORGET : VM_QUARANTINE);
	if (!was_live || is_big)
		count_quarantined(block, -1);
	if (!was_live) /* another thread has just freed it too */
		atomic_fetch_sub(&hidden_bytes, block->size);
	else if (is_big)
		free_underlying(block);

	shrink_to(quarantine_max());
	shrink_if_over_limit();
	return was_live;
}

bool myalloc_guarded_free(void *ptr)
{
	struct vm_block block;

	if (!vm_block_find(NULL, ptr, &block))
		return false;
	if (is_checking(ALLOCATOR_CHECK_DELETE))
		myalloc_check_form(&block);
	return block.has_guard_pages ? myalloc_guard_pages_free(&block)
				     : red_zone_free(&block);
}

/* 0 would say that there is no such block. */
size_t myalloc_guarded_size(const void *ptr)
{
	struct vm_block block;

	return vm_block_find(NULL, ptr, &block) ? max_size(block.size, 1) : 0;
}

/* The cases in which myrealloc() promises not to move a block. */
static bool must_stay(const struct vm_block *block, size_t size)
{
	if (size <= block->size && size > block->size / 2)
		return true;
	return growth_limit(size) == growth_limit(block->size);
}

/*
 * A tool cannot follow a block that the kernel moves, nor be told of a freed
 * tail before another thread is given it. So under a tool, an underlying
 * block only grows.
 */
static bool resize_underlying(struct vm_block *block, size_t size,
			      size_t alignment)
{
	size_t wanted = underlying_size_for(block->front, size);
	char *underlying;

	if (tools_present() && (wanted < underlying_size(block) ||
				underlying_size(block) >= GIANT_MIN))
		return size > block->size && wanted <= underlying_size(block);

	/* A giant that moves keeps only its underlying block's alignment. */
	if (!is_aligned(block->front, alignment))
		return false;
	underlying =
		myalloc_route_resize(underlying_of(block),
				     underlying_size(block), wanted, alignment);
	if (!underlying)
		return false;
	block->start = underlying + block->front;
	block->room = myalloc_route_size(underlying) - block->front;
	return true;
}

/* A block from new moves so that its free can be checked. */
static bool must_move(const struct vm_block *block)
{
	return block->has_guard_pages || !block->size ||
	       block->form >= VM_FORM_NEW ||
	       is_checking(ALLOCATOR_CHECK_REALLOC);
}

void *myalloc_guarded_resize(void *ptr, size_t size, size_t alignment)
{
	struct vm_entry *entry;
	struct vm_block block;
	bool resized;

	if (!vm_block_find(NULL, ptr, &block) || must_move(&block) ||
	    !(entry = vm_block_detach(ptr)))
		return NULL;

	atomic_fetch_sub(&hidden_bytes, overhead(&block));
	resized = resize_underlying(&block, size, alignment) ||
		  must_stay(&block, size);
	if (resized)
		block.size = size;
	atomic_fetch_add(&hidden_bytes, overhead(&block));
	vm_block_attach(entry, &block);
	return resized ? block.start : NULL;
}
#endif
