/* Crashes and wrong results whose cause heaplab check has to name. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

#include "cases.h"

struct node {
	int value;
	struct node *next;
};

static struct node *new_node(void)
{
	return kept = get(sizeof(struct node)); /* @new_node */
}

CASE(unset_pointer)
{
	new_node()->next->next = NULL; /* @unset_pointer: from uninitialised */
}

CASE(unset_pointer_freed)
{
	put(new_node()->next); /* @unset_pointer_freed: from uninitialised */
}

CASE(unset_string)
{
	puts((char *)new_node()->next); /* @unset_string: from uninitialised */
}

CASE(unset_index)
{
	static const long table[4] = { 1, 2, 3, 4 };
	int index = new_node()->value;

	seen = table[index]; /* @unset_index: from uninitialised */
}

CASE(unset_far_into_a_block)
{
	struct node **table = kept = get(100000);

	seen = table[10000]->value; /* @unset_far_into_a_block: uninitialised */
}

CASE(unended_in_a_loop)
{
	const char *text = memcpy(kept = get(16), hello, 5);

	while (*text++) /* @unended_in_a_loop: uninitialised from offset 5 */
		;
}

CASE(null_beside_unset)
{
	struct node *other = new_node()->next;
	void **volatile nowhere = (void **)(one - 1);

	*nowhere = other; /* @null_beside_unset: wrote at */
}

CASE(null_string)
{
	seen = (long)strlen(kept); /* @null_string: strlen (libc.so.6) */
}

CASE(null_function)
{
	void (*function)(void) = kept;

	function(); /* @null_function: where there is no code */
	seen++;
}

static __attribute__((noinline)) void overwrite_return_address(void)
{
	void *volatile *frame = __builtin_frame_address(0);

	frame[1] = (void *)0x4141414141414141;
} /* @smashed_stack: return address */

CASE(smashed_stack)
{
	overwrite_return_address();
}

static int descend(int depth)
{
	return one ? descend(depth + 1) + 1 : 0; /* @descend */
}

static int descend_allocating(void)
{
	put(get(1)); /* @descend_allocating */
	return one ? descend_allocating() + 1 : 0;
}

static void *descend_on_thread(void *unused)
{
	descend(0);
	return unused;
}

static int descend_on_c11_thread(void *unused)
{
	return descend_on_thread(unused) != NULL;
}

CASE(recursion)
{
	descend(0);
}

CASE(recursion_on_a_thread)
{
	pthread_t thread;

	pthread_create(&thread, NULL, descend_on_thread, NULL);
	pthread_join(thread, NULL);
}

CASE(recursion_on_a_c11_thread)
{
	thrd_t thread;

	thrd_create(&thread, descend_on_c11_thread, NULL);
	thrd_join(thread, NULL);
}

static void descend_on_timer(union sigval unused)
{
	(void)unused;
	descend(0);
}

CASE(recursion_in_a_timers_callback)
{
	struct sigevent event = { .sigev_notify = SIGEV_THREAD,
				  .sigev_notify_function = descend_on_timer };
	const struct itimerspec soon = { .it_value.tv_nsec = 1 };
	timer_t timer;

	if (!timer_create(CLOCK_MONOTONIC, &event, &timer) &&
	    !timer_settime(timer, 0, &soon, NULL))
		pause();
}

static void *allocate_on_thread(void *unused)
{
	descend_allocating();
	return unused;
}

CASE(recursion_inside_malloc)
{
	pthread_attr_t small;
	pthread_t thread;

	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, 256 << 10);
	pthread_create(&thread, &small, allocate_on_thread, NULL);
	pthread_join(thread, NULL);
}

CASE(huge_local_array)
{
	volatile char array[one << 28];

	array[0] = 0; /* @huge_local_array: do not fit */
	seen = array[0];
}

/* The cases for --uninit. */

static void use_other_sites(void)
{
	for (int i = 0; i < 3; i++) {
		char *first = strcpy(get(6), hello), *second = get(10);

		printf("%s ", first);
		put(first);
		put(second);
	}
}

CASE(unwritten_counter)
{
	int *counts = kept = get(4 * sizeof(int)); /* @counter */

	use_other_sites();
	printf("%d\n", ++counts[2]);
}

CASE(unwritten_only_if_positive)
{
	exit(*(int *)(kept = get(4)) > 0); /* @positive */
}

CASE(unwritten_twice)
{
	char *first = get(1);  /* @first */
	char *second = get(1); /* @second */

	printf("%d %d\n", *first, *second);
	put(first);
	put(second);
}

CASE(unwritten_after_input)
{
	if (getchar() == 'y')
		printf("%d\n", *(char *)(kept = get(1))); /* @after_input */
}

CASE(all_written)
{
	use_other_sites();
	printf("%d\n", *(int *)(kept = memset(get(4), 0, 4)));
}

/* It counts its runs in the file $COUNTER. Every $PERIOD-th one differs. */
CASE(differs_now_and_then)
{
	const char *path = getenv("COUNTER"), *period = getenv("PERIOD");
	FILE *counter = path && period ? fopen(path, "a") : NULL;

	if (!counter)
		abort();
	use_other_sites();
	fputc('.', counter);
	printf("%d\n",
	       ftell(counter) > 3 && ftell(counter) % atoi(period) == 0);
	fclose(counter);
}

CASE(shows_its_pid)
{
	printf("%d %d\n", getpid(), *(char *)(kept = get(1)));
}
