/* Tests of the bad pointers that myfree() must refuse. */
#include <string.h>
#include <sys/mman.h>

#include "support.h"

/* So many bytes on each side of a block may be the allocator's own. */
#define MARGIN 64
#define LARGEST_MODEL 1000

TEST(a_second_free_is_refused)
{
	refuse_shortcuts();
	for (size_t size = 8; size <= 16 * MB; size *= 8) {
		take_many(3, size);
		for (size_t i = 0; i < 2; i++) {
			give_back(many[i]);
			expect_error(myfree(many[i].start), EINVAL);
		}
		give_back(many[2]);
	}
}

TEST(a_pointer_into_a_block_is_refused)
{
	refuse_shortcuts();
	for (size_t size = 64; size <= 16 * MB; size *= 8) {
		struct block block = take(size);

		for (size_t offset = 1; offset < size; offset *= 2)
			expect_error(myfree(block.start + offset), EINVAL);
		give_back(block);
	}
}

TEST(a_pointer_from_elsewhere_is_refused_without_being_read)
{
	char *unreadable = mmap(NULL, 64 * KB, PROT_NONE,
				MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	char *foreign_region = vmalloc(NULL, 64 * KB);
	struct block block = take(100);
	long double on_the_stack = 0;

	refuse_shortcuts();
	expect_error(myfree(&on_the_stack), EINVAL);
	expect_error(myfree(unreadable + 32 * KB), EINVAL);
	expect_error(myfree(foreign_region + 16), EINVAL);
	expect_error(myfree((void *)16), EINVAL);
	give_back(block);
}

static void expect_refusal(struct block block, unsigned char *ptr,
			   const char *contents)
{
	int result;

	lab_note(
		"myfree() was given a pointer %td bytes into a live block of %zu bytes,\n"
		"which holds %s.\n"
		"A program may store anything in its block, so the bytes before a pointer prove nothing.",
		ptr - block.start, block.size, contents);
	errno = 0;
	result = myfree(ptr);
	if (result != -1 || errno != EINVAL)
		lab_fail_with_note(
			"It returned %d with errno %d, expected -1 with EINVAL.",
			result, errno);
	lab_note("%s", "");
}

/* A block with the bytes around it, as far as its region has them. */
struct image {
	unsigned char *start;
	size_t size;
	unsigned char bytes[MARGIN + LARGEST_MODEL + MARGIN];
};

static struct image image_of(struct block block)
{
	const unsigned char *end = block.start + block.size + MARGIN;
	unsigned char *first;
	struct image image = { .start = block.start - MARGIN };
	vm_region_t region;

	expect_ok(vmalloc_find_region(block.start, &region));
	first = region.start_addr;
	if (image.start < first)
		image.start = first;
	if (end > first + region.length)
		end = first + region.length;
	image.size = (size_t)(end - image.start);
	memcpy(image.bytes, image.start, image.size);
	return image;
}

TEST(a_forged_header_is_refused)
{
	struct block block;

	refuse_shortcuts();
	block = take(4000);
	for (size_t word = 32; word < 144; word++) {
		for (size_t at = 0; at < block.size; at += sizeof(word))
			memcpy(block.start + at, &word, sizeof(word));
		expect_refusal(block, block.start + 256,
			       "words that look like a size with flags");
	}
	for (size_t size = 40; size <= LARGEST_MODEL; size *= 5) {
		struct image image;

		take_many(3, size);
		image = image_of(many[1]);
		memcpy(block.start + 256, image.bytes, image.size);
		expect_refusal(block,
			       block.start + 256 +
				       (many[1].start - image.start),
			       "a copy of another block and of its header");
	}
}

/* Even a header that depends on its own address can be written back. */
TEST(a_forged_header_at_an_old_blocks_place_is_refused)
{
	static struct image images[20];
	unsigned char *old[20];

	refuse_shortcuts();
	take_many(200, 600);
	for (size_t i = 0; i < 20; i++) {
		old[i] = many[10 * i + 3].start;
		images[i] = image_of(many[10 * i + 3]);
	}
	give_back_many(200, 0, 1);

	take_many(100, 5000);
	for (const struct block *block = many; block < many + 100; block++) {
		for (size_t i = 0; i < 20; i++) {
			if (images[i].start <= block->start ||
			    images[i].start + images[i].size >
				    block->start + block->size)
				continue;
			memcpy(images[i].start, images[i].bytes,
			       images[i].size);
			expect_refusal(
				*block, old[i],
				"the header that a block had there before it was freed");
		}
	}
}
