/* Each invariant, broken on purpose, must be named by heap_verify(). */
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>

#include "heap/heap_internal.h"
#include "layout.h"
#include "vmalloc.h"

#define BLOCKS 5

static mem_block_t *block[BLOCKS];
static struct heap_region *region;

static void setup(void)
{
	make_heap("A64 F64 A64 F128 A64");
	block[0] = heap->head;
	for (size_t i = 1; i < BLOCKS; i++)
		block[i] = block[i - 1]->next;
	region = region_at(heap->regions.root);
}

/* The heap is broken by now, so heap_cleanup() cannot be trusted with it. */
static void teardown(void)
{
	expect_ok(vmalloc_cleanup());
}

FIXTURE(setup, teardown)

#define NO_BLOCK (-1)

/* One line that has @words, and the number and range of block @culprit. */
static void expect_verdict(int culprit, const char *words)
{
	const char *message;
	char name[100];

	capture_begin(STDERR_FILENO);
	expect_error(heap_verify(heap), EFAULT);
	message = capture_end();

	expect_size(count_occurrences(message, "\n"), 1);
	expect_contains(message, "heap_verify: ");
	expect_contains(message, words);
	if (culprit == NO_BLOCK)
		return;

	snprintf(name, sizeof(name), " %d [%p, %p)", culprit,
		 block[culprit]->start_addr,
		 (void *)mem_block_end(block[culprit]));
	expect_contains(message, name);
}

static void move_start(mem_block_t *moved, ptrdiff_t by)
{
	moved->start_addr = (char *)moved->start_addr + by;
	moved->size -= (size_t)by;
}

TEST(a_sound_heap_verifies_in_silence)
{
	capture_begin(STDERR_FILENO);
	expect_ok(heap_verify(heap));
	ck_assert_str_eq(capture_end(), "");
}

TEST(an_empty_block_is_named)
{
	block[2]->size = 0;
	expect_verdict(2, "is empty");
}

TEST(a_misaligned_block_is_named)
{
	block[2]->size = 60;
	expect_verdict(2, "misaligned");
	block[2]->size = 68;
	move_start(block[2], 4);
	expect_verdict(2, "misaligned");
}

TEST(an_unknown_state_is_named)
{
	block[2]->state = (mem_state_t)7;
	expect_verdict(2, "state 7");
}

TEST(an_address_that_does_not_rise_is_named)
{
	block[2]->start_addr = block[1]->start_addr;
	expect_verdict(2, "addresses must rise");
}

TEST(a_cycle_in_the_list_is_named_and_not_followed)
{
	block[4]->next = block[1];
	expect_verdict(4, "addresses must rise");
}

TEST(a_stale_prev_is_named)
{
	block[3]->prev = block[1];
	expect_verdict(3, "prev is stale");
	block[0]->prev = block[4];
	expect_verdict(0, "prev is stale");
}

TEST(an_overlap_is_named)
{
	block[2]->size += 8;
	expect_verdict(2, "overlap");
	expect_verdict(3, "overlap");
}

TEST(a_gap_between_blocks_is_named)
{
	block[2]->size -= 8;
	expect_verdict(2, "gap between");
}

TEST(a_gap_at_either_end_of_a_region_is_named)
{
	block[4]->size -= 8;
	expect_verdict(4, "gap at the end");
	move_start(block[0], 8);
	expect_verdict(0, "gap at its start");
	heap->head = NULL;
	expect_verdict(NO_BLOCK, "the next block is missing");
}

TEST(a_block_that_leaves_its_region_is_named)
{
	block[4]->size += 8;
	expect_verdict(4, "runs past the end");
	region->length -= 64;
	expect_verdict(4, "lies in no region");
}

TEST(a_missed_merge_is_named)
{
	expect_ok(heap_defer_coalescing(heap, true));
	expect_ok(heap_free(heap, at(0)));
	expect_ok(heap_verify(heap));

	heap->defer_coalescing = false;
	expect_verdict(0, "a merge was missed");
	expect_verdict(1, "are both free and touch");
}

TEST(each_wrong_total_is_named)
{
	const struct {
		const char *words;
		size_t *total;
	} totals[] = {
		{ ": block_count is 4", &heap->block_count },
		{ "records_in_use is 4", &heap->records.records_in_use },
		{ "free_block_count is 1", &heap->free_block_count },
		{ "total_allocated is 191", &heap->total_allocated },
		{ "region_count is 0", &heap->region_count },
		{ "region records is 0", &heap->region_records.records_in_use },
		{ "total_size is 383", &heap->total_size },
		{ "heap_verify: idle is", &heap->idle },
		{ "a region's idle is", &region->idle },
	};

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++) {
		--*totals[i].total;
		expect_verdict(NO_BLOCK, totals[i].words);
		++*totals[i].total;
	}
	heap->peak_allocated = heap->total_allocated - 1;
	expect_verdict(NO_BLOCK, "peak_allocated is 191");
}

TEST(an_unsound_tree_is_named)
{
	record_of(block[3])->by_preference.parent_and_colour = VM_RB_BLACK;
	expect_verdict(3, "in the free tree");
	record_of(block[4])->by_address.parent_and_colour = VM_RB_BLACK;
	expect_verdict(4, "in the address tree");
	region->node.parent_and_colour ^= VM_RB_BLACK;
	expect_verdict(NO_BLOCK, "in the region tree");
}

TEST(a_block_missing_from_the_address_tree_is_named)
{
	vm_rb_erase(&heap->address_tree, &record_of(block[2])->by_address);
	expect_verdict(2, "missing from its place in the address tree");
}

TEST(a_stranger_in_the_address_tree_is_named)
{
	struct heap_record stranger = { .block = *block[4] };

	vm_rb_insert_after(&heap->address_tree, &stranger.by_address,
			   vm_rb_last(&heap->address_tree));
	expect_verdict(NO_BLOCK, "the address tree holds block ? [");
}

TEST(a_block_missing_from_the_free_tree_is_named)
{
	heap_free_tree_erase(heap, block[1]);
	expect_verdict(1, "missing from the free tree");

	/* It may even believe that it is there. */
	record_of(block[1])->by_preference.parent_and_colour = VM_RB_BLACK;
	expect_verdict(NO_BLOCK, "the free tree's size is 1");
}

TEST(an_allocated_block_in_the_free_tree_is_named)
{
	heap_free_tree_insert(heap, block[2]);
	expect_verdict(2, "not a free block of the list");
}

TEST(a_stranger_in_the_free_tree_is_named)
{
	struct heap_record stranger = { .block = *block[1] };

	heap_free_tree_erase(heap, block[1]);
	heap_free_tree_insert(heap, &stranger.block);
	expect_verdict(NO_BLOCK, "the free tree holds block ? [");
}

TEST(a_free_tree_in_the_wrong_order_is_named)
{
	heap->strategy = HEAP_WORST_FIT;
	expect_verdict(3, "against the strategy's order");
}

TEST(a_stale_summary_is_named, REPEAT(2))
{
	struct heap_summary *summary = &record_of(block[1])->summary;

	expect_null(heap_allocate_aligned(heap, 1000, 16), ENOMEM);
	if (_i)
		summary->shortfall[0] ^= 1;
	else
		summary->largest -= 8;
	expect_verdict(1, "stale summary");
}

TEST(an_unmarked_page_in_use_is_named)
{
	region->pages.touched[0] = 0;
	expect_verdict(0, "not marked as touched");
}

TEST(an_idle_page_in_use_is_named)
{
	region->pages.idle[0] = 1;
	expect_verdict(0, "marked as idle");
}

static void make_a_call(void *which)
{
	switch (*(int *)which) {
	case 0:
		heap_allocate(heap, 8);
		break;
	case 1:
		heap_free(heap, block[0]->start_addr);
		break;
	case 2:
		heap_resize(heap, block[0]->start_addr, 8);
		break;
	case 3:
		heap_merge_free_blocks(heap);
		break;
	case 4:
		heap_set_strategy(heap, HEAP_BEST_FIT);
		break;
	case 5:
		heap_defer_coalescing(heap, true);
		break;
	default:
		heap_trim(heap);
	}
}

/* In a release build, the same call must run to its end in silence. */
static void expect_debug_abort(int call, const char *words)
{
	const char *errors;
	int status = run_in_child(make_a_call, &call, &errors);

	if (MYALLOC_DEBUG) {
		ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
		expect_contains(errors, words);
	} else {
		ck_assert_int_eq(status, 0);
		ck_assert_str_eq(errors, "");
	}
}

TEST(a_debug_build_aborts_after_any_operation_on_a_broken_heap, REPEAT(7))
{
	heap->region_count++;
	expect_debug_abort(_i, "heap_verify: region_count is 2");
}

TEST(a_debug_build_aborts_if_the_tree_and_the_list_disagree)
{
	heap_free_tree_erase(heap, block[1]);
	expect_debug_abort(0, "but the list walk chose");
}

TEST(a_debug_build_can_verify_every_nth_operation_or_none)
{
	heap_set_verify_every(heap, 0);
	heap->region_count++;
	for (int i = 0; i < 4; i++)
		allocate(8);
	heap->region_count--;

	heap_set_verify_every(heap, 3);
	for (int i = 0; i < 3; i++)
		allocate(8);
	heap->region_count++;
	for (int i = 0; i < 2; i++)
		allocate(8);
	expect_debug_abort(0, "heap_verify: region_count is 2");
}
