/*
 * Tests of the operations on one slab.
 *
 * What slab.h promises of one slab. The record's layout is part of that, since
 * the rest of the allocator reads it.
 */
#include "slab_support.h"

TEST(init_describes_the_class)
{
	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		make_slab(cls);
		ck_assert_ptr_eq(slab->start, START);
		expect_size(slab->size_class, cls);
		expect_size(slab->object_size, object_size);
		expect_size(slab->stride, object_size);
		expect_size(slab->capacity, SLAB_SIZE / object_size);
	}
}

TEST(init_leaves_the_slab_and_both_lists_empty)
{
	make_slab(0);
	expect_size(slab->state, SLAB_EMPTY);
	expect_size(slab->local, SLAB_END);
	expect_size(slab->bump, 0);
	expect_size(READ_ONCE(slab->used), 0);
	expect_public(SLAB_END, 0, 0);
	expect_size(public_list_now().active, false);
}

TEST(index_is_right_for_every_byte_of_every_class)
{
	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		make_slab(cls);
		for (size_t at = 0; at < SLAB_SIZE; at++)
			expect(slab_index(slab, START + at) == at / object_size,
			       "with objects of %zu bytes, slab_index() of offset %zu is %zu, expected %zu",
			       object_size, at, slab_index(slab, START + at),
			       at / object_size);
	}
}

TEST(pop_hands_out_new_objects_in_address_order)
{
	make_slab_with(3, 0);
	expect_size(slab->bump, 3);
}

TEST(pop_stops_when_the_slab_is_used_up)
{
	for (unsigned int cls = 0; cls < CLASS_COUNT; cls++) {
		make_slab(cls);
		for (size_t i = 0; i < SLAB_SIZE / object_size; i++)
			expect_pop(i);
		expect(!slab_has_object(slab),
		       "slab_has_object() is true after all %zu objects of %zu bytes were handed out",
		       SLAB_SIZE / object_size, object_size);
	}
}

TEST(pop_takes_from_the_local_list_first, REPEAT(2))
{
	size_t handed_out = _i ? CAPACITY : 5;

	make_slab_with(handed_out, 0);
	slab->local = 3;
	slab->tags[3] = 0;
	slab->tags[0] = SLAB_END;

	expect_pop(3);
	expect_pop(0);
	expect_size(slab->local, SLAB_END);
	expect_size(slab->bump, handed_out);
	expect_size(READ_ONCE(slab->used), handed_out);
}

TEST(only_the_first_byte_of_a_live_object_is_live)
{
	make_slab_with(5, 0);
	for (size_t at = 0; at < SLAB_SIZE; at++) {
		bool live = at < 5 * object_size && at % object_size == 0;

		expect(slab_is_live(slab, START + at) == live,
		       "with 5 live objects of %zu bytes, slab_is_live() of offset %zu should be %s",
		       object_size, at, live ? "true" : "false");
	}
}

TEST(an_object_on_a_list_is_not_live)
{
	make_slab_with(5, 0);
	slab->tags[0] = 0;
	slab->tags[1] = SIZE;
	slab->tags[2] = SLAB_END;
	for (size_t i = 0; i < 3; i++)
		expect(!slab_is_live(slab, object(i)),
		       "slab_is_live() is true of object %zu, whose tag is 0x%x",
		       i, slab->tags[i]);
}

TEST(a_local_free_goes_on_the_front_of_the_local_list)
{
	make_slab_with(5, 0);
	expect(slab_push_local(slab, 1, false) &&
		       slab_push_local(slab, 3, false),
	       "slab_push_local() returned false, although the live count is far above the trigger level");
	expect_size(slab->local, 3);
	expect_size(slab->tags[3], 1);
	expect_size(slab->tags[1], SLAB_END);
	expect_size(READ_ONCE(slab->used), 3);
	expect_public(SLAB_END, 0, 0);
}

/* A course.ini may name these tests, so "watch level" stays in their names. */
TEST(a_local_free_stops_short_of_the_watch_level_unless_forced)
{
	make_slab_with(5, 3);
	expect(slab_push_local(slab, 0, false),
	       "slab_push_local() refused a free that leaves 4 objects live, although the trigger level is only 3");
	expect(!slab_push_local(slab, 1, false),
	       "slab_push_local() should refuse a free that leaves 3 objects live, because the trigger level is 3");
	expect(slab_is_live(slab, object(1)) && slab->local == 0 &&
		       READ_ONCE(slab->used) == 4,
	       "a refusal by slab_push_local() should change nothing");
	expect(slab_push_local(slab, 1, true),
	       "a forced slab_push_local() should succeed");
	expect_size(READ_ONCE(slab->used), 3);
	expect_pop(1);
}

TEST(a_local_free_below_the_trigger_level_is_refused,
     PART_OF(a_local_free_stops_short_of_the_watch_level_unless_forced))
{
	make_slab_with(3, 5);
	expect(!slab_push_local(slab, 0, false),
	       "slab_push_local() should refuse a free that leaves 2 objects live, because the trigger level is 5");
}

TEST(a_public_free_goes_on_the_front_of_the_public_list)
{
	make_slab_with(9, 2);
	push_public(1);
	push_public(3);
	expect_public(3, 2, 4);
	expect_size(slab->tags[3], 1);
	expect_size(slab->tags[1], SLAB_END);
	expect(slab->local == SLAB_END && READ_ONCE(slab->used) == 9,
	       "myalloc_slab_push_public() should leave the owner's fields alone");
}

TEST(a_public_free_stops_short_of_the_watch_level_unless_forced)
{
	make_slab_with(5, 3);
	push_public(0);
	expect(!myalloc_slab_push_public(slab, 1, false),
	       "myalloc_slab_push_public() should refuse a free that leaves 3 objects live, because the trigger level is 3");
	expect(slab_is_live(slab, object(1)),
	       "a refusal by myalloc_slab_push_public() should leave the object live");
	expect_public(0, 1, 4);
	expect(myalloc_slab_push_public(slab, 1, true),
	       "a forced myalloc_slab_push_public() should succeed");
	expect_public(1, 2, 5);
}

TEST(a_public_free_below_the_trigger_level_is_refused,
     PART_OF(a_public_free_stops_short_of_the_watch_level_unless_forced))
{
	make_slab_with(3, 5);
	expect(!myalloc_slab_push_public(slab, 0, false),
	       "myalloc_slab_push_public() should refuse a free that leaves 2 objects live, because the trigger level is 5");
}

TEST(a_public_free_into_an_active_slab_is_never_refused)
{
	make_slab_with(1, 0);
	set_public(0, true);
	push_public(0);
	expect_size(public_list_now().active, true);
}

TEST(activate_marks_the_slab_active_and_uncounted)
{
	make_slab_with(5, 3);
	expect_size(myalloc_slab_activate(slab), 0);
	expect_size(slab->state, SLAB_ACTIVE);
	expect_size(READ_ONCE(slab->used), SLAB_UNCOUNTED);
	expect_size(public_list_now().active, true);
	expect_public(SLAB_END, 0, 0);
	expect_pop(5);
}

TEST(activate_takes_the_public_list_if_nothing_else_is_left)
{
	make_slab_with(CAPACITY, 7);
	push_public(4);
	push_public(9);
	expect_size(myalloc_slab_activate(slab), 2);
	expect_public(SLAB_END, 0, 0);
	expect_pop(9);
	expect_pop(4);
	expect(!slab_has_object(slab), "only two objects were free");
}

/* It may leave the public list, or join it to the local one. */
TEST(activate_loses_nothing_if_there_is_a_local_list)
{
	size_t taken;

	make_slab_with(CAPACITY, 7);
	slab_push_local(slab, 2, true);
	push_public(4);
	push_public(9);
	taken = myalloc_slab_activate(slab);
	expect_free_objects(3, "myalloc_slab_activate()");
	expect_size(public_list_now().count, 2 - taken);
	expect_size(public_list_now().trigger, 2 - taken);
}
