/* Write patterns into red zones and freed blocks, and find changes in them. */
#include "vm_poison.h"

#if MYALLOC_DEBUG
#include <string.h>

/* Bounds on the cost of one block, however big it is. */
#define RED_ZONE_MAX 256
#define REMEMBERED_POISON_MAX (4 * KIB)

struct span {
	char *start;
	size_t length;
};

/* If a block has guard pages, its red zones reach them. */
static size_t zone_length(const struct vm_block *block, size_t space)
{
	if (block->has_guard_pages)
		return space - guard_page_size(block);
	return min_size(space, RED_ZONE_MAX);
}

static struct span zone_before(const struct vm_block *block)
{
	size_t length = zone_length(block, block->front);

	return (struct span){ block->start - length, length };
}

static struct span zone_after(const struct vm_block *block)
{
	size_t length = zone_length(block, block->room - block->size);

	return (struct span){ block->start + block->size, length };
}

static size_t link_size(const struct vm_entry *entry)
{
	if (is_freed(entry) && entry->inverted.source == VM_FROM_NODE_POOL)
		return sizeof(entry->link);
	return 0;
}

static struct span poisoned_part(const struct vm_entry *entry)
{
	struct vm_block block = block_of(entry);
	size_t skipped = link_size(entry);
	size_t end = max_size(block.size, skipped);

	if (entry->policy == VM_REMEMBER)
		end = min_size(end, REMEMBERED_POISON_MAX);
	return (struct span){ block.start + skipped, end - skipped };
}

/*
 * Memcheck sees every access, so under it nothing is written. AddressSanitizer
 * misses those of code that was built without it, so the patterns stay. It must
 * not see ours, and it would see memset() and its like: hence the loops.
 */
static UNSANITIZED void fill(struct span span, char pattern)
{
	volatile char *bytes = span.start;

	if (UNDER_ASAN) {
		for (size_t i = 0; i < span.length; i++)
			bytes[i] = pattern;
	} else if (!UNDER_MEMCHECK) {
		memset(span.start, pattern, span.length);
	}
}

static UNSANITIZED void copy_link(volatile void *to, const volatile void *from,
				  size_t size)
{
	for (size_t i = 0; i < size && !UNDER_MEMCHECK; i++)
		((volatile char *)to)[i] = ((const volatile char *)from)[i];
}

void vm_poison_red_zones(const struct vm_block *block)
{
	fill(zone_before(block), (char)RED_ZONE_BYTE);
	fill(zone_after(block), (char)RED_ZONE_BYTE);
}

void vm_poison_freed(struct vm_entry *entry)
{
	copy_link(&entry->link, block_of(entry).start, link_size(entry));
	fill(poisoned_part(entry), (char)FREED_BYTE);
}

void vm_poison_again(struct vm_entry *entry)
{
	struct vm_block block = block_of(entry);

	vm_poison_red_zones(&block);
	if (is_freed(entry)) {
		copy_link(block.start, &entry->link, link_size(entry));
		fill(poisoned_part(entry), (char)FREED_BYTE);
	}
}

static void note_change(struct vm_finding *finding, const char *byte)
{
	if (!finding->changed++)
		finding->offset = byte - finding->block.start;
}

static UNSANITIZED void scan(struct vm_finding *finding, struct span span,
			     unsigned char pattern)
{
	const unsigned char *bytes = (unsigned char *)span.start;

	/* If each byte equals the next, the first speaks for all. */
	if (!span.length || (!UNDER_ASAN && bytes[0] == pattern &&
			     !memcmp(bytes, bytes + 1, span.length - 1)))
		return;
	for (size_t i = 0; i < span.length; i++) {
		if (bytes[i] != pattern)
			note_change(finding, span.start + i);
	}
}

static void scan_freed(struct vm_finding *finding, const struct vm_entry *entry)
{
	for (size_t i = 0; i < link_size(entry); i++)
		scan(finding, (struct span){ finding->block.start + i, 1 },
		     ((const unsigned char *)&entry->link)[i]);
	scan(finding, poisoned_part(entry), FREED_BYTE);
}

void vm_describe(const struct vm_entry *entry, struct vm_finding *out)
{
	out->block = block_of(entry);
	out->allocated_at = entry->allocated_at;
	out->freed_at = is_freed(entry) ? entry->freed_at : NULL;
}

bool vm_find_damage(const struct vm_entry *entry, struct vm_finding *out)
{
	out->changed = 0;
	if (entry->policy == VM_PROTECT || UNDER_MEMCHECK)
		return false;

	vm_describe(entry, out);
	scan(out, zone_before(&out->block), RED_ZONE_BYTE);
	if (is_freed(entry))
		scan_freed(out, entry);
	if (out->block.size >= link_size(entry)) /* or the link covers it */
		scan(out, zone_after(&out->block), RED_ZONE_BYTE);
	return out->changed;
}
#endif
