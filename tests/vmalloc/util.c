/* The inline helpers: rounding, ranges and lists. */
#include "tests/support/testing.h"
#include "vmalloc/lib/vm_list.h"

TEST(rounding_moves_only_what_is_not_aligned)
{
	expect_size(align_up(0, 8), 0);
	expect_size(align_up(1, 8), 8);
	expect_size(align_up(8, 8), 8);
	expect_size(align_down(15, 8), 8);
	ck_assert(is_aligned(16, 8) && !is_aligned(12, 8));
}

TEST(powers_of_two_are_told_from_other_numbers)
{
	ck_assert(is_power_of_two(1) && is_power_of_two(SIZE_MAX / 2 + 1));
	ck_assert(!is_power_of_two(0) && !is_power_of_two(24));
	expect_size(ilog2(1), 0);
	expect_size(ilog2(1023), 9);
	expect_size(ilog2(1024), 10);
}

struct entry {
	int digit;
	struct list_head link;
};

static int digits_of(const struct list_head *list)
{
	struct entry *entry;
	int number = 0;

	list_for_each_entry(entry, list, link)
		number = number * 10 + entry->digit;
	return number;
}

TEST(a_list_keeps_its_order_in_both_directions)
{
	struct entry entries[] = { { .digit = 1 },
				   { .digit = 2 },
				   { .digit = 3 } };
	struct list_head list = LIST_HEAD_INIT(list);
	const struct entry *entry;
	int reversed = 0;

	list_add(&entries[1].link, &list);
	list_add_tail(&entries[2].link, &list);
	list_add(&entries[0].link, &list);
	ck_assert_int_eq(digits_of(&list), 123);

	list_del(&entries[1].link);
	ck_assert_int_eq(digits_of(&list), 13);
	list_for_each_entry_reverse(entry, &list, link)
		reversed = reversed * 10 + entry->digit;
	ck_assert_int_eq(reversed, 31);

	list_del(&entries[0].link);
	list_del(&entries[2].link);
	ck_assert(list_empty(&list));
}
