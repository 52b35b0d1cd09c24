/* Tests that every call takes the mutex before it uses shared data. */
#include "regions.h"
#include "scheduler.h"
#include "spy.h"
#include "vmalloc/vm_backend.h"

/* Enough turns for a call that takes no mutex to finish. */
#define TURNS 200
#define MAX_FIELDS 8

static const char *const calls[] = { "vmalloc_aligned", "vmfree",
				     "vmalloc_resize",	"vmalloc_find_region",
				     "vmalloc_dump",	"vmalloc_cleanup",
				     "vmalloc_discard" };
#define CALLS (sizeof(calls) / sizeof(calls[0]))

static char *region;

static void make_call(int which)
{
	vm_region_t found;

	switch (which) {
	case 0:
		vmalloc_aligned(NULL, PAGE, PAGE, 0);
		break;
	case 1:
		vmfree(region, PAGE);
		break;
	case 2:
		vmalloc_resize(region, PAGE, 2 * PAGE);
		break;
	case 3:
		vmalloc_find_region(region, &found);
		break;
	case 4:
		vmalloc_dump(STDOUT_FILENO);
		break;
	case 5:
		vmalloc_cleanup();
		break;
	default:
		vmalloc_discard(region, PAGE);
	}
}

static int chosen_call;
static volatile bool locked, finished;

static void hold_the_mutex_or_call(size_t thread)
{
	if (thread) {
		while (!locked)
			race_yield();
		make_call(chosen_call);
		finished = true;
		return;
	}
	vmalloc_lock();
	locked = true;
	for (int i = 0; i < TURNS; i++)
		race_yield();
	expect(!finished,
	       "%s() finished while another thread held the mutex, but should wait for it",
	       calls[chosen_call]);
	vmalloc_unlock();
}

TEST(every_call_waits_for_the_mutex, REPEAT(CALLS))
{
	region = map_pages(1);
	chosen_call = _i;
	race_threads(2, hold_the_mutex_or_call, 0);
}

/* The totals are private to vmalloc.c, but its given functions show where. */
static const volatile void *fields[MAX_FIELDS];
static size_t field_count;

/* The linker puts these symbols around the program's static variables. */
extern char __data_start[], _end[];

static void note_field(const struct access *access)
{
	uintptr_t addr = (uintptr_t)access->addr;

	if (race_mutexes_held() && !access->is_atomic &&
	    addr >= (uintptr_t)__data_start && addr < (uintptr_t)_end &&
	    field_count < MAX_FIELDS)
		fields[field_count++] = access->addr;
}

static void expect_the_mutex(const struct access *access)
{
	if (race_mutexes_held())
		return;
	for (size_t i = 0; i < field_count; i++)
		expect(access->addr != fields[i],
		       "%s() used the totals without the mutex",
		       calls[chosen_call]);
	expect(!spy.record || (uintptr_t)access->addr - (uintptr_t)spy.record >=
				      sizeof(vm_region_t),
	       "%s() used a record of the tracker after it had released the mutex",
	       calls[chosen_call]);
}

TEST(shared_data_is_used_only_under_the_mutex, REPEAT(CALLS),
     PART_OF(every_call_waits_for_the_mutex))
{
	region = map_pages(1);
	race_observe(note_field);
	vmalloc_set_limit(100 * PAGE);
	expect_books(1, 1);

	chosen_call = _i;
	spy.needs_mutex = true;
	race_observe(expect_the_mutex);
	make_call(_i);
	expect(!race_mutexes_held(), "%s() did not release the mutex",
	       calls[_i]);
}

static size_t locks_left;
static void (*rival)(void);

/* Between two of your critical sections, another thread can do anything. */
static void run_rival_before_a_lock(const struct access *access)
{
	if (access->kind == ACCESS_LOCK && !race_mutexes_held() &&
	    !locks_left--)
		rival();
}

static void stage_race(void (*other_thread)(void), size_t locks, int call)
{
	rival = other_thread;
	locks_left = locks;
	race_observe(run_rival_before_a_lock);
	make_call(call);
	race_observe(NULL);
}

static void map_a_page(void)
{
	vmalloc(NULL, PAGE);
}

TEST(the_limit_is_checked_and_used_in_one_step, REPEAT(6),
     PART_OF(racing_threads_stop_exactly_at_the_limit))
{
	int call = _i % 2 * 2;

	region = map_pages(1);
	vmalloc_set_limit(2 * PAGE);
	stage_race(map_a_page, _i / 2, call);
	expect(vmalloc_total_allocated() == 2 * PAGE,
	       "%s() and another thread both wanted the last page below the limit, and the total is now %zu pages, expected 2: check the limit and update the totals in one step",
	       calls[call], vmalloc_total_allocated() / PAGE);
}

static void free_the_region(void)
{
	vmfree(region, PAGE);
}

TEST(a_region_is_found_and_freed_in_one_step, REPEAT(3),
     PART_OF(threads_can_map_and_free_at_once))
{
	map_pages(2);
	region = map_pages(1);
	lab_note("Two threads freed the same region at once.");
	stage_race(free_the_region, _i, 1);
	expect_books(1, 2);
	lab_note("%s", "");
}
