/*
 * habits NAME: what correct programs do that a checker could trip over, for
 * heaplab check to run. It is built with -O2, together with bad_habits.c.
 */
#include <fcntl.h>
#include <locale.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <spawn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "habits.h"

#if !__GLIBC_PREREQ(2, 34) /* then only the debug libmyalloc.so has it */
int execveat(int folder, const char *path, char *const argv[],
	     char *const envp[], int flags) __attribute__((weak));
#endif

#ifndef AT_MINSIGSTKSZ
#define AT_MINSIGSTKSZ 51
#endif

void *(*volatile get)(size_t) = malloc;
void (*volatile put)(void *) = free;

char *volatile block;
volatile char seen;
char **arguments;

static void speaks(void)
{
	puts("out");
	fputs("err\n", stderr);
	exit(7);
}

static void is_killed(void)
{
	raise(SIGTERM);
}

static void uses_libc(void)
{
	char number[] = "A=0";

	setlocale(LC_ALL, "C.UTF-8");
	for (number[2] = '0'; number[2] <= '9'; number[2]++)
		setenv("HABIT", number, 1);
	seen = !localtime(&(time_t){ 0 });
	block = (char *)fopen("/dev/null", "r");
	block = NULL; /* libc still lists it */
}

static void keeps_pointers_in_odd_places(void)
{
	static __thread const char *volatile mine;
	char **mapped =
		mmap(NULL, 1 << 30, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	const char *volatile on_stack = get(1);

	mine = get(0);
	block = (char *)get(100) + 50;
	if (mapped != MAP_FAILED)
		mapped[1 << 20] = get(1);
	exit(!mine || !on_stack);
}

static void protects_a_block(void)
{
	block = valloc(4 * (size_t)getpagesize());
	exit(mprotect(block, (size_t)getpagesize(), PROT_NONE));
}

static pthread_barrier_t ready;

/* Between its sleeps, only a register has the pointer. */
static void *hold_in_register(void *disguised)
{
	uintptr_t address = ~(uintptr_t)disguised;
	sigset_t all;

	__asm__ volatile("" : "+r"(address));
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	pthread_barrier_wait(&ready);
	while (!sleep(100))
		__asm__ volatile("" : "+r"(address));
	_exit(9);
}

static void *churn(void *unused)
{
	pthread_barrier_wait(&ready);
	for (size_t size = 1;; size = size % 500 + 1)
		put(realloc(get(size), 2 * size));
	return unused;
}

void exits_while_threads_run(void)
{
	pthread_t thread;

	pthread_barrier_init(&ready, NULL, 4);
	pthread_create(&thread, NULL, hold_in_register,
		       (void *)~(uintptr_t)get(32));
	pthread_create(&thread, NULL, churn, NULL);
	pthread_create(&thread, NULL, churn, NULL);
	pthread_barrier_wait(&ready);
	usleep(2000);
}

static void *outlive(void *first)
{
	pthread_join(*(pthread_t *)first, NULL);
	return NULL;
}

static void ends_its_first_thread(void)
{
	static pthread_t first;
	pthread_t thread;

	block = get(8);
	first = pthread_self();
	pthread_create(&thread, NULL, outlive, &first);
	pthread_exit(NULL);
}

static void forks_and_execs(void)
{
	block = get(8);
	if (!fork())
		_exit(0);
	wait(NULL);
	exit(system("echo child | cat"));
}

/* Starts the program $PROGRAM with the function $HOW. */
void start_program(void)
{
	const char *how = getenv("HOW");
	char *path = getenv("PROGRAM");
	char *words[] = { path, "word", NULL };

	if (!how || !path)
		abort();
	if (!strcmp(how, "execve"))
		execve(path, words, environ);
	if (!strcmp(how, "execv"))
		execv(path, words);
	if (!strcmp(how, "execvp"))
		execvp(path, words);
	if (!strcmp(how, "execveat"))
		execveat(AT_FDCWD, path, words, environ, 0);
	if (!strcmp(how, "fexecve"))
		fexecve(open(path, O_RDONLY), words, environ);
	if (!strcmp(how, "execl"))
		execl(path, path, "word", NULL);
	if (!strcmp(how, "execlp"))
		execlp(path, path, "word", NULL);
	if (!strcmp(how, "execle"))
		execle(path, path, "word", NULL, environ);
	if (!strcmp(how, "posix_spawn"))
		posix_spawn(NULL, path, NULL, NULL, words, environ);
	if (!strcmp(how, "posix_spawnp"))
		posix_spawnp(NULL, path, NULL, NULL, words, environ);
	wait(NULL);
}

static void kills_a_new_child(void)
{
	char *words[] = { "sleep", "60", NULL };
	pid_t child;

	if (posix_spawnp(&child, words[0], NULL, NULL, words, environ))
		abort();
	kill(child, SIGKILL);
	wait(NULL);
}

static void child_starts_program(void)
{
	if (fork())
		wait(NULL);
	else
		start_program();
}

static sigjmp_buf recovery;

static void recover(int number)
{
	siglongjmp(recovery, number);
}

static void leave_quietly(int number)
{
	(void)number;
	_exit(0);
}

static void handles_its_own_fault(void)
{
	struct sigaction old;

	if (signal(SIGSEGV, recover) != SIG_DFL ||
	    sigaction(SIGSEGV, NULL, &old) || old.sa_handler != recover)
		exit(1);
	block = NULL;
	if (!sigsetjmp(recovery, 1))
		seen = *block;
	puts("recovered");
}

void handle_on_a_small_stack(void)
{
	size_t for_kernel = getauxval(AT_MINSIGSTKSZ); /* 0 before Linux 5.14 */
	stack_t stack = { .ss_size = (for_kernel ? for_kernel : 4096) + 6000 };
	struct sigaction action = { .sa_handler = leave_quietly,
				    .sa_flags = SA_ONSTACK };

	stack.ss_sp = arguments[0] = get(stack.ss_size);
	if (sigaltstack(&stack, NULL) || sigaction(SIGSEGV, &action, NULL) ||
	    sigaction(SIGABRT, &action, NULL))
		exit(1);
}

static void leaves_from_a_small_stack(void)
{
	handle_on_a_small_stack();
	seen = *block;
}

void allocate_many(void)
{
	static void *volatile many[300];

	for (size_t i = 0; i < sizeof(many) / sizeof(*many); i++)
		many[i] = get(16);
}

static void needs_room(void)
{
	static void *volatile many[8000];

	for (size_t i = 0; i < sizeof(many) / sizeof(*many); i++)
		many[i] = get(16);
	exit(mmap(NULL, 50 << 20, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		  0) == MAP_FAILED);
}

/* It copies each line of standard input. */
static void copes(void)
{
	char line[80];

	while (fgets(line, sizeof(line), stdin)) {
		char *copy = strdup(line);

		if (!copy)
			exit(1);
		fputs(copy, stdout);
		put(copy);
	}
}

static const struct habit good_habits[] = { HABIT(speaks),
					    HABIT(is_killed),
					    HABIT(uses_libc),
					    HABIT(keeps_pointers_in_odd_places),
					    HABIT(protects_a_block),
					    HABIT(exits_while_threads_run),
					    HABIT(ends_its_first_thread),
					    HABIT(forks_and_execs),
					    HABIT(handles_its_own_fault),
					    HABIT(leaves_from_a_small_stack),
					    HABIT(allocate_many),
					    HABIT(copes),
					    HABIT(child_starts_program),
					    HABIT(kills_a_new_child),
					    HABIT(needs_room),
					    { 0 } };

#ifdef OWN_MALLOC
void *malloc(size_t size)
{
	static _Alignas(16) char arena[1 << 20];
	static size_t used;

	used += (size + 15) / 16 * 16;
	return arena + sizeof(arena) - used;
}

void free(void *ptr)
{
	(void)ptr;
}
#endif

static int run_one(const struct habit *habit, const char *name)
{
	while (habit->name && strcmp(habit->name, name))
		habit++;
	if (habit->name)
		habit->run();
	return habit->name != NULL;
}

int main(int argc, char **argv)
{
	arguments = argv;
	if (argc == 2 &&
	    (run_one(good_habits, argv[1]) || run_one(bad_habits, argv[1])))
		return 0;
	fputs("usage: habits NAME\n", stderr);
	return 2;
}
