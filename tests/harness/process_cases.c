/* Processes that make it hard to deliver a report, or to search for leaks. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "cases.h"

#define NOBODY 65534

static void use_freed(void)
{
	put(kept = get(10));
	*(char *)kept = 0; /* @use_freed */
}

static void lose(void)
{
	kept = get(24); /* @lose */
	kept = NULL;
}

static void use_up_descriptors(void)
{
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 20, 20 });
	while (open("/dev/null", O_RDONLY) >= 0)
		;
}

/* Only root can do all of it. The test runs it in an empty folder. */
static void cut_every_tie(void)
{
	seen = chroot(".");
	seen = chdir("/");
	seen = setuid(NOBODY);
	for (int fd = 0; fd < 100; fd++)
		close(fd);
}

/* It takes the place of standard error. */
static void write_data_file(void)
{
	close(STDERR_FILENO);
	seen = write(creat("data", 0666), "data\n", 5);
}

CASE(fault_with_no_ties)
{
	cut_every_tie();
	use_freed();
}

CASE(leak_with_no_ties)
{
	cut_every_tie();
	lose();
}

CASE(fault_with_no_descriptor)
{
	use_up_descriptors();
	use_freed();
}

CASE(leak_with_no_descriptor)
{
	use_up_descriptors();
	lose();
}

CASE(nothing_with_no_descriptor)
{
	puts(hello);
	kept = get(1);
	use_up_descriptors();
}

CASE(fault_with_a_data_file)
{
	write_data_file();
	use_freed();
}

CASE(fault_in_a_late_child)
{
	pid_t parent = getpid();

	if (fork())
		return;
	write_data_file();
	while (getppid() == parent)
		usleep(1000);
	usleep(50000);
	use_freed();
}

CASE(faults_in_many_children)
{
	for (int i = 0; i < 40; i++) {
		if (!fork())
			use_freed();
	}
}

CASE(nothing_in_a_daemon)
{
	kept = get(1);
	seen = daemon(0, 0);
}

CASE(leak_before_a_daemon)
{
	lose();
	seen = daemon(0, 0);
}

/* The child stays until its standard input ends. */
CASE(child_that_stays)
{
	if (!fork()) {
		close(STDOUT_FILENO);
		close(STDERR_FILENO);
		getchar();
	}
}

CASE(fault_in_a_child_then_wait)
{
	if (!fork())
		use_freed();
	getchar();
}

static void say_ready(void)
{
	struct sigaction action;

	sigaction(SIGINT, NULL, &action);
	if (action.sa_handler == SIG_IGN) /* as in a background job */
		action.sa_handler = SIG_DFL;
	puts(action.sa_handler == SIG_DFL ? "ready" : "SIGINT has a handler");
	fflush(stdout);
}

CASE(leak_then_wait)
{
	lose();
	say_ready();
	getchar();
}

CASE(leak_then_allocate)
{
	lose();
	say_ready();
	for (;;)
		put(get(100));
}

CASE(nothing_then_allocate)
{
	say_ready();
	for (;;)
		put(get(100));
}

/* Its unused array lies where the frames of malloc() were. */
static __attribute__((noinline)) void exit_from_a_deep_frame(void)
{
	char unused[4096];

	__asm__ volatile("" : : "r"(unused) : "memory");
	exit(0);
}

CASE(leak_then_exit_from_a_deep_frame)
{
	lose();
	exit_from_a_deep_frame();
}

CASE(overrun_then_abort)
{
	((char *)(kept = get(5)))[5] = 0; /* @overrun */
	abort();
}

/* It fails if it has run in this folder before. */
CASE(works_only_once)
{
	exit(open("once", O_CREAT | O_EXCL, 0666) < 0);
}

CASE(leak_at_many_sites)
{
#define FOUR(code) code, code, code, code
	FOUR(FOUR(kept = get(8)));
	kept = NULL;
}

CASE(reachable_and_unclosed)
{
	static const FILE *volatile stream;

	puts(hello);
	kept = get(40);			  /* @reachable */
	stream = fopen("/dev/null", "r"); /* @unclosed */
	seen = !stream;
}

CASE(leak_a_copy)
{
	kept = strdup(hello);
	kept = NULL;
}

CASE(ignores_failures_in_a_loop)
{
	for (int i = 0; i < 5; i++) {
		char *block = get(1);

		*block = 0; /* @unchecked_result */
		put(block);
	}
}
