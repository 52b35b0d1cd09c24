/* What the layers above need of layer 1, beyond vmalloc.h: see vm_backend.h. */
#include <pthread.h>
#include <stdatomic.h>

#include "regions.h"
#include "vmalloc/vm_backend.h"
#include "vmalloc/debug/vm_fault.h"

/* Long enough for a call that takes no mutex to finish. */
#define PAUSE_MICROSECONDS 10000

static const char *const calls[] = { "vmalloc_aligned", "vmfree",
				     "vmalloc_resize",	"vmalloc_find_region",
				     "vmalloc_dump",	"vmalloc_cleanup" };

static char *region;
static atomic_bool started, finished;

static void *make_call(void *which)
{
	vm_region_t found;

	started = true;
	switch (*(int *)which) {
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
	default:
		vmalloc_cleanup();
	}
	finished = true;
	return NULL;
}

TEST(every_call_waits_for_the_mutex, REPEAT(sizeof(calls) / sizeof(calls[0])))
{
	pthread_t thread;

	region = map_pages(1);
	vmalloc_lock();
	expect_ok(pthread_create(&thread, NULL, make_call, &_i));
	do
		usleep(PAUSE_MICROSECONDS);
	while (!started);
	expect(!finished,
	       "%s() finished while another thread held the mutex, but should wait for it",
	       calls[_i]);
	vmalloc_unlock();
	pthread_join(thread, NULL);
}

TEST(an_injected_fault_fails_one_mapping)
{
	vmalloc_fail_nth(2);
	map_pages(1);
	expect_null(vmalloc(NULL, PAGE), ENOMEM);
	map_pages(1);
	expect_books(2, 2);
}
