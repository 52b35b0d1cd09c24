/* libFuzzer's entry point, the input and the shadow. See shadow.h. */
#include <stdio.h>
#include <stdlib.h>

#include "shadow.h"
#include "tests/soak/stamp.h"
#include "vmalloc/debug/vm_fault_inject.h"
#include "vmalloc/lib/vm_util.h"
#include "vmalloc.h"

#define MAX_STEPS 400
#define MAX_NUDGE 16
#define FAVOURITES 4
#define MAX_REPORTS 2
#define MAX_HEADROOM_SHIFT 26
#define MAX_FAULT_DELAY 8

struct block shadow[SHADOW_BLOCKS];

static const uint8_t *input, *input_end;
static size_t steps_left, reports_left;
static size_t favourite_sizes[FAVOURITES];
static uint8_t last_stamp;
static bool in_shortage;

/* To standard output: runs close standard error, which bad frees would flood. */
void fuzz_fail(const char *file, int line, const char *condition)
{
	printf("%s:%d: expected %s\n", file, line, condition);
	fflush(stdout);
	abort();
}

bool input_is_left(void)
{
	if (input == input_end || !steps_left)
		return false;
	steps_left--;
	return true;
}

size_t choose(size_t count)
{
	size_t value = 0;

	for (size_t range = count - 1; range && input < input_end; range >>= 8)
		value = value << 8 | *input++;
	return value % count;
}

void make_a_call(const struct call *calls, size_t count)
{
	size_t total = 0, choice;

	for (size_t i = 0; i < count; i++)
		total += calls[i].weight;
	for (choice = choose(total); choice >= calls->weight; calls++)
		choice -= calls->weight;
	calls->make();
}

static size_t choose_new_size(unsigned int largest_shift)
{
	/* The largest sizes are slow, so they get a small share. */
	unsigned int most = choose(8) ? largest_shift / 2 + 4 : largest_shift;
	size_t size = (size_t)1 << choose(most + 1);

	if (choose(2))
		return size + choose(size);
	size += size / 4 * choose(4) + choose(2 * MAX_NUDGE + 1);
	return size > MAX_NUDGE ? size - MAX_NUDGE : size;
}

/* Freed memory is reused only if sizes come up again. */
size_t choose_size(unsigned int largest_shift)
{
	size_t kind = choose(32);
	size_t *favourite = &favourite_sizes[kind % FAVOURITES];

	if (kind == 31)
		return (SIZE_MAX >> choose(MAX_NUDGE)) - choose(1 << 16);
	if (kind < FAVOURITES || !*favourite)
		*favourite = choose_new_size(largest_shift);
	return kind < 24 ? *favourite : *favourite + choose(*favourite / 4 + 1);
}

static void check_contents(const struct block *block)
{
	require(stamp_is_intact(block->ptr, block->size, block->size,
				block->stamp));
}

void shadow_add(struct block *block, void *ptr, size_t size, size_t alignment)
{
	uintptr_t start = (uintptr_t)ptr;

	require(size < IMPOSSIBLE_SIZE);
	require(start % alignment == 0);
	block->ptr = NULL;
	for (const struct block *b = shadow; b < shadow + SHADOW_BLOCKS; b++)
		require(!b->ptr || start + size <= (uintptr_t)b->ptr ||
			(uintptr_t)b->ptr + b->size <= start);

	block->ptr = ptr;
	block->size = size;
	block->stamp = last_stamp = last_stamp % UINT8_MAX + 1;
	stamp(ptr, size, block->stamp);
}

void shadow_move(struct block *block, void *ptr, size_t size, size_t alignment)
{
	require(stamp_is_intact(ptr, block->size, size, block->stamp));
	block->former = block->ptr;
	shadow_add(block, ptr, size, alignment);
}

void *shadow_remove(struct block *block)
{
	check_contents(block);
	block->former = block->ptr;
	block->ptr = NULL;
	return block->former;
}

size_t shadow_check_all(size_t *bytes)
{
	size_t count = 0;

	*bytes = 0;
	for (const struct block *b = shadow; b < shadow + SHADOW_BLOCKS; b++) {
		if (!b->ptr)
			continue;
		check_contents(b);
		*bytes += b->size;
		count++;
	}
	return count;
}

bool may_misuse(void)
{
	if (!reports_left)
		return !MYALLOC_DEBUG;
	reports_left--;
	return true;
}

void *choose_bad_pointer(void)
{
	const struct block *near = choose_block();
	uintptr_t addr = (uintptr_t)(choose(2) ? near->ptr : near->former);
	size_t how = choose(5);

	if (how == 1)
		addr += choose(1 << 8);
	else if (how == 2)
		addr += near->size * choose(4);
	else if (how == 3)
		addr ^= (uintptr_t)1 << choose(64);
	else if (how == 4)
		addr = choose(SIZE_MAX);

	for (const struct block *b = shadow; b < shadow + SHADOW_BLOCKS; b++) {
		if (addr == (uintptr_t)b->ptr)
			return shadow;
	}
	return addr ? (void *)addr : shadow;
}

void end_shortage(void)
{
	vmalloc_set_limit(0);
	vmalloc_fail_nth(0);
	in_shortage = false;
}

void choose_shortage(void)
{
	size_t kind = choose(6);

	end_shortage();
	if (kind == 1)
		vmalloc_set_limit(vmalloc_total_allocated() +
				  ((size_t)1 << choose(MAX_HEADROOM_SHIFT)));
	else if (kind == 2)
		vmalloc_fail_nth(1 + choose(MAX_FAULT_DELAY));
	in_shortage = kind == 1 || kind == 2;
}

void require_fair_refusal(size_t size)
{
	require(errno == ENOMEM);
	require(in_shortage || size >= IMPOSSIBLE_SIZE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct subject *const subjects[] = {
		&allocator_subject,
		&allocator_subject, /* it has the most to explore */
		&heap_subject,
		&pool_subject,
	};
	const struct subject *subject;

	input = data;
	input_end = data + size;
	steps_left = MAX_STEPS;
	reports_left = choose(8) ? 0 : MAX_REPORTS;
	last_stamp = 0;
	memset(favourite_sizes, 0, sizeof(favourite_sizes));
	memset(shadow, 0, sizeof(shadow));

	subject = subjects[choose(sizeof(subjects) / sizeof(subjects[0]))];
	subject->start();
	while (input_is_left())
		subject->step();
	subject->finish();

	end_shortage();
	require(vmalloc_total_allocated() == 0 && vmalloc_region_count() == 0);
	return 0;
}
