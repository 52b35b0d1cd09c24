/*
 * The habits that hide a fault, which heaplab check must find. See habits.c.
 * The tests find lines by the comments that start with "@".
 */
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "habits.h"

static NOINLINE void lose(void)
{
	block = get(24); /* @lost */
	block = NULL;
}

static NOINLINE void read_freed(void)
{
	block = get(24);
	put(block);
	seen = *block; /* @read_freed */
}

static void *lose_on_thread(void *unused)
{
	lose();
	return unused;
}

static void bad_leak_while_threads_run(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, lose_on_thread, NULL);
	exits_while_threads_run();
	pthread_join(thread, NULL);
}

static void bad_child(void)
{
	if (!fork()) {
		close(STDERR_FILENO);
		read_freed();
		_exit(0);
	}
	wait(NULL);
}

static void bad_leak_before_fork(void)
{
	lose();
	if (!fork())
		exit(0);
	wait(NULL);
}

/* The program is built as that plugin too. */
static void bad_leak_in_a_plugin(void)
{
	void *plugin = dlopen("build/harness/habits.so", RTLD_NOW);
	int (*its_main)(int, char **) = dlsym(plugin, "main");

	its_main(2, (char *[]){ "plugin", "lose", NULL });
	dlclose(plugin);
}

static void bad_leak_then_quick_exit(void)
{
	lose();
	quick_exit(0);
}

static void bad_overrun_then_start(void)
{
	block = get(10); /* @before_start */
	block[10] = 1;
	start_program();
}

static void read_freed_block(int number)
{
	(void)number;
	seen = block[0]; /* @masked */
}

static void bad_read_with_signals_blocked(void)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	put(block = get(10));
	read_freed_block(0);
}

static void bad_read_in_a_masked_handler(void)
{
	struct sigaction action = { .sa_handler = read_freed_block };

	sigfillset(&action.sa_mask);
	sigaction(SIGUSR1, &action, NULL);
	put(block = get(10));
	raise(SIGUSR1);
}

static void bad_overrun_then_exec(void)
{
	block = get(10); /* @overrun */
	block[10] = 1;
	execve("/bin/true", arguments, environ);
}

static void bad_read_under_a_handler(void)
{
	handle_on_a_small_stack();
	read_freed();
}

static void bad_null(void)
{
	seen = *block; /* @null */
}

static void bad_write_after_many(void)
{
	for (int i = 0; i < 100; i++) {
		block = get(16);
		block[i == 98 ? 16 : 0] = 1;
		put(block);
	}
}

static void bad_read_after_many(void)
{
	allocate_many();
	read_freed();
}

static void bad_coping(void)
{
	char line[80];

	while (fgets(line, sizeof(line), stdin)) {
		char *first = get(8), *second = get(8); /* @coping */

		*first = 1;
		if (!second)
			continue;
		put(first);
		put(second);
	}
}

const struct habit bad_habits[] = { HABIT(lose),
				    HABIT(bad_leak_while_threads_run),
				    HABIT(bad_child),
				    HABIT(bad_leak_before_fork),
				    HABIT(bad_leak_then_quick_exit),
				    HABIT(bad_overrun_then_exec),
				    HABIT(bad_read_under_a_handler),
				    HABIT(bad_overrun_then_start),
				    HABIT(bad_read_with_signals_blocked),
				    HABIT(bad_read_in_a_masked_handler),
				    HABIT(bad_null),
				    HABIT(bad_write_after_many),
				    HABIT(bad_read_after_many),
				    HABIT(bad_coping),
				    HABIT(bad_leak_in_a_plugin),
				    { 0 } };
