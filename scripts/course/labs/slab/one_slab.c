/*
 * What slab.h promises of one slab. The record's layout is part of that, since
 * the rest of the allocator reads it.
 */
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "allocator/core/size_class.h"
#include "allocator/small/slab.h"
#include "testing.h"

/* The slab's functions never touch the objects, so none need be there. */
#define START ((char *)(7 * SLAB_SIZE))
#define RECORD_SIZE (sizeof(struct slab) + SLAB_SIZE)
#define SIZE 48

static struct slab *slab;
static size_t object_size;

/* The record's shared half starts a page, for interrupt_first_write(). */
static void make_slab(unsigned int size_class)
{
	size_t page = (size_t)getpagesize();
	char *pages = mmap(NULL, page + RECORD_SIZE, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	expect(pages != MAP_FAILED, "cannot map a record");
	slab = (void *)(pages + page - offsetof(struct slab, remote));
	object_size = myalloc_class_size[size_class];

	/* A record is used again, so only its tags can be relied on. */
	memset(slab, 0x55, offsetof(struct slab, tags));
	myalloc_slab_init(slab, START, size_class);
}

static char *object(size_t index)
{
	return START + index * object_size;
}

static void expect_pop(size_t index)
{
	char *got;

	expect(slab_has_object(slab),
	       "slab_has_object() is false, but object %zu is free", index);
	got = slab_pop(slab);
	expect(got == object(index),
	       "slab_pop() gave offset %td, expected object %zu at offset %zu",
	       got - START, index, index * object_size);
	expect(slab->tags[index] == SLAB_LIVE + index * object_size,
	       "slab_pop() left object %zu with the tag 0x%x, expected 0x%zx",
	       index, slab->tags[index], SLAB_LIVE + index * object_size);
}

static void set_public(unsigned int trigger, bool active)
{
	struct public_list list = { trigger, SLAB_END, 0, active };

	WRITE_ONCE(slab->remote, list);
}

/* A slab that is not active, with objects 0 to @count - 1 live. */
static void make_slab_with(size_t count, unsigned int trigger_level)
{
	make_slab(class_of(SIZE));
	for (size_t i = 0; i < count; i++)
		expect_pop(i);
	slab->state = SLAB_FULL;
	WRITE_ONCE(slab->used, count);
	set_public(trigger_level, false);
}

#define CAPACITY (SLAB_SIZE / SIZE)

static struct public_list public_list_now(void)
{
	return READ_ONCE(slab->remote);
}

#define expect_public(its_head, its_count, its_trigger)              \
	do {                                                         \
		expect_size(public_list_now().head, its_head);       \
		expect_size(public_list_now().count, its_count);     \
		expect_size(public_list_now().trigger, its_trigger); \
	} while (0)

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
	       "slab_push_local() refused, far above the trigger level");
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
	       "slab_push_local() refused to leave 4 live, with the trigger level at 3");
	expect(!slab_push_local(slab, 1, false),
	       "slab_push_local() should refuse to leave 3 live, with the trigger level at 3");
	expect(slab_is_live(slab, object(1)) && slab->local == 0 &&
		       READ_ONCE(slab->used) == 4,
	       "a refusal by slab_push_local() should change nothing");
	expect(slab_push_local(slab, 1, true),
	       "a forced slab_push_local() should succeed");
	expect_size(READ_ONCE(slab->used), 3);
	expect_pop(1);
}

static void push_public(size_t index)
{
	expect(myalloc_slab_push_public(slab, index, false),
	       "myalloc_slab_push_public() refused, above the trigger level");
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
	       "myalloc_slab_push_public() should refuse to leave 3 live, with the trigger level at 3");
	expect(slab_is_live(slab, object(1)),
	       "a refusal by myalloc_slab_push_public() should leave the object live");
	expect_public(0, 1, 4);
	expect(myalloc_slab_push_public(slab, 1, true),
	       "a forced myalloc_slab_push_public() should succeed");
	expect_public(1, 2, 5);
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

static size_t list_length(size_t index)
{
	size_t length = 0;

	for (; index != SLAB_END; index = slab->tags[index])
		expect(index < slab->capacity && ++length <= slab->capacity,
		       "a free list loops, or holds a live object");
	return length;
}

/* Each free object is on one list or the other, and the counts agree. */
static void expect_free_objects(size_t count, const char *after)
{
	size_t local = list_length(slab->local);
	size_t remote = list_length(public_list_now().head);

	expect(local + remote == count,
	       "after %s the lists hold %zu local and %zu public objects, expected %zu in all",
	       after, local, remote, count);
	expect_size(public_list_now().count, remote);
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

/*
 * Staging a race, so that it happens every time. The shared half of the record
 * is made read-only. The first write to it faults, by when the function has
 * read the public list, and the handler plays another thread that frees
 * object 0 at that very moment.
 */
static void free_from_a_rival(int number)
{
	struct public_list list = public_list_now();

	(void)number;
	mprotect((void *)&slab->remote, SLAB_SIZE, PROT_READ | PROT_WRITE);
	slab->tags[0] = list.head;
	list.head = 0;
	list.count++;
	list.trigger++;
	WRITE_ONCE(slab->remote, list);
}

static void interrupt_first_write(void)
{
	struct sigaction action = { .sa_handler = free_from_a_rival,
				    .sa_flags = SA_RESETHAND };

	expect_ok(sigaction(SIGSEGV, &action, NULL));
	expect_ok(mprotect((void *)&slab->remote, SLAB_SIZE, PROT_READ));
}

TEST(racing_public_frees_both_reach_the_list)
{
	make_slab_with(9, 0);
	interrupt_first_write();
	push_public(5);
	expect_free_objects(
		2, "myalloc_slab_push_public() raced with another free,");
}

TEST(racing_activate_does_not_lose_a_public_free)
{
	make_slab_with(CAPACITY, 0);
	push_public(5);
	interrupt_first_write();
	myalloc_slab_activate(slab);
	expect_free_objects(2, "myalloc_slab_activate() raced with a free,");
}
